// SPDX-License-Identifier: GPL-3.0-or-later
#include "joint_detector.h"
#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t MOST_PATHS = 32;
constexpr float BEAM = 80;        // in squared innovations, behind the best path
constexpr float ENDING_COST = 10; // of a frame whose length is not known
constexpr float WRONG_LENGTH_COST = 40;
constexpr float LEAST_WANDER = 1e-3f;
constexpr double PIECES_PER_CHIP = 4; // so that a path's baseline can move within a chip

//! Where one tag is in its line code. A bit stays open as long as its chips do not tell.
struct code_place {
    static constexpr unsigned OPEN = 2, ENDED = MOST_JOINT_STATES;
    unsigned level, bit, state;

    static code_place of(uint8_t byte) { return { byte & 1u, byte >> 1 & 3u, byte / 8u }; }
    uint8_t byte() const { return level | bit << 1 | state << 3; }
};

struct path {
    float cost = 0;
    branch_pair expected = {}; //!< the baseline and all the tags
    uint64_t places = 0;       //!< a byte for each tag
    int last = -1;             //!< in the history
};

struct decision {
    int before;
    uint8_t tag, level;
};

struct event {
    double time;
    size_t tag, chip;
};

class joint_search
{
public:
    joint_search(const deframer_config& config, const residual& signal, branch_pair wander)
        : d_config(config),
          d_signal(signal),
          d_wander{ wander[0] + LEAST_WANDER, wander[1] + LEAST_WANDER }
    {
    }

    size_t work() const { return d_work; }

    void observe_until(double time)
    {
        const double longest = d_config.samples_per_chip / PIECES_PER_CHIP;
        const double pieces = std::ceil((time - d_now) / longest),
                     length = (time - d_now) / pieces;
        for (int piece = 0; piece < pieces && length > 1e-3; piece++)
            observe(d_now + piece * length, length);
        d_now = std::max(d_now, time);
    }

    void branch(const collided_tag& tag, size_t index, size_t chip)
    {
        const unsigned shift = 8 * index;
        d_next.clear();
        for (const path& old : d_paths) {
            const code_place before = code_place::of(old.places >> shift);
            for_each_next(tag, before, chip, [&](code_place after, float cost) {
                path next = old;
                const float rise = int(after.level) - int(before.level);
                next.expected[0] += rise * tag.gain[0], next.expected[1] += rise * tag.gain[1];
                next.places ^= uint64_t(before.byte() ^ after.byte()) << shift;
                next.cost += cost;
                d_next.push_back(next);
            });
        }
        keep_best();
        for (path& each : d_paths) {
            const code_place place = code_place::of(each.places >> shift);
            if (place.state != code_place::ENDED) {
                d_history.push_back({ each.last, uint8_t(index), uint8_t(place.level) });
                each.last = d_history.size() - 1;
            }
        }
    }

    void trace_back(const std::vector<collided_tag*>& tags) const
    {
        const path& best = *std::min_element(d_paths.begin(), d_paths.end(), is_cheaper);
        for (size_t index = 0; index < tags.size(); index++) {
            tags[index]->chips.clear();
            tags[index]->has_ended =
                code_place::of(best.places >> 8 * index).state == code_place::ENDED;
        }
        for (int at = best.last; at >= 0; at = d_history[at].before)
            tags[d_history[at].tag]->chips.push_back(d_history[at].level);
        for (collided_tag* tag : tags)
            std::reverse(tag->chips.begin(), tag->chips.end());
    }

private:
    static bool is_cheaper(const path& a, const path& b) { return a.cost < b.cost; }

    void observe(double from, double length)
    {
        const branch_pair sum = d_signal.sum(from, from + length);
        branch_pair mean, weight, gain;
        for (size_t k = 0; k < 2; k++) {
            d_variance[k] += d_wander[k] * length;
            mean[k] = sum[k] / length;
            weight[k] = 1 / (d_variance[k] + 1 / length), gain[k] = d_variance[k] * weight[k];
            d_variance[k] *= 1 - gain[k];
        }
        for (path& each : d_paths) {
            for (size_t k = 0; k < 2; k++) {
                const float innovation = mean[k] - each.expected[k];
                each.cost += weight[k] * innovation * innovation;
                each.expected[k] += gain[k] * innovation;
            }
        }
        d_work += d_paths.size();
    }

    template <typename Take>
    void for_each_next(const collided_tag& tag, code_place now, size_t chip, Take take) const
    {
        const bit_vector &preamble = d_config.preamble_chips, &sync = d_config.sync_chips;
        if (now.state == code_place::ENDED)
            return take(now, 0);
        if (chip < preamble.size() + sync.size()) {
            const unsigned level =
                chip < preamble.size() ? preamble[chip] : sync[chip - preamble.size()];
            return take({ level, code_place::OPEN, d_config.state_after_sync }, 0);
        }
        const auto& branches = d_config.line_code[now.state];
        const size_t per_bit = branches[0].chips.size(),
                     data = chip - preamble.size() - sync.size();
        const size_t bits = data / per_bit, place = data % per_bit;
        if (place == 0 && bits >= d_config.header_bits) {
            const float early = bits < tag.length ? WRONG_LENGTH_COST : 0;
            take({ 0, 0, code_place::ENDED }, tag.length > 0 ? early : ENDING_COST);
            if (tag.length > 0 && bits >= tag.length + (d_config.closing_bit > 0))
                return;
        }
        const bool is_last = place + 1 == per_bit;
        if (now.bit == code_place::OPEN && !is_last &&
            branches[0].chips[place] == branches[1].chips[place])
            return take({ branches[0].chips[place], now.bit, now.state }, 0);
        for (const unsigned bit : { 0u, 1u }) {
            const unsigned level = branches[bit].chips[place];
            if (now.bit == code_place::OPEN || now.bit == bit)
                take(is_last ? code_place{ level, code_place::OPEN, branches[bit].next_state }
                             : code_place{ level, bit, now.state },
                     0);
        }
    }

    //! Of paths that are in the same state, only the best survives.
    void keep_best()
    {
        std::sort(d_next.begin(), d_next.end(), is_cheaper);
        d_work += 4 * d_next.size();
        d_paths.clear();
        for (path each : d_next) {
            each.cost -= d_next[0].cost;
            if (each.cost > BEAM && d_paths.size() >= MOST_PATHS / 2)
                break;
            const auto is_same = [&](const path& kept) { return kept.places == each.places; };
            if (d_paths.size() < MOST_PATHS &&
                std::none_of(d_paths.begin(), d_paths.end(), is_same))
                d_paths.push_back(each);
        }
    }

    const deframer_config& d_config;
    const residual& d_signal;
    const branch_pair d_wander;
    std::array<double, 2> d_variance = { 1e12, 1e12 }; //!< of the baseline
    double d_now = 0;
    std::vector<path> d_paths = { path{} }, d_next;
    std::vector<decision> d_history;
    size_t d_work = 0;
};

} // namespace

size_t detect_jointly(const deframer_config& config,
                      const residual& signal,
                      branch_pair wander,
                      const std::vector<collided_tag*>& tags)
{
    std::vector<event> events;
    for (size_t index = 0; index < tags.size(); index++) {
        const collided_tag& tag = *tags[index];
        const size_t most =
            tag.length ? config.preamble_chips.size() + config.chips_through(tag.length + 1) + 1
                       : SIZE_MAX;
        for (size_t k = 0; k + 1 < tag.edges.size() && k < most && tag.edges[k] < signal.size();
             k++)
            events.push_back({ tag.edges[k], index, k });
    }
    std::stable_sort(events.begin(), events.end(), [](const event& a, const event& b) {
        return a.time < b.time;
    });

    joint_search search(config, signal, wander);
    for (const auto& [time, tag, chip] : events) {
        search.observe_until(time);
        search.branch(*tags[tag], tag, chip);
    }
    search.observe_until(signal.size());
    search.trace_back(tags);
    return search.work();
}

} // namespace gr::backscatter::kernel
