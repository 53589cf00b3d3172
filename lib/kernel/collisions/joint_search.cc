// SPDX-License-Identifier: GPL-3.0-or-later
#include "joint_search.h"

namespace gr::backscatter::kernel {
namespace {

constexpr size_t MOST_PATHS = 32;
constexpr float BEAM = 80;        // behind the best path
constexpr float ENDING_COST = 10; // of a frame whose length is not known
constexpr float WRONG_LENGTH_COST = 40;

//! Where one tag is in its line code. A bit stays open as long as its chips do not tell.
struct code_place {
    static constexpr unsigned OPEN = 2, ENDED = MOST_JOINT_STATES;
    unsigned level, bit, state;

    static code_place of(uint8_t byte) { return { byte & 1u, byte >> 1 & 3u, byte / 8u }; }
    uint8_t byte() const { return level | bit << 1 | state << 3; }
    switch_level keyed() const { return state == ENDED ? switch_level() : level; }
};

template <typename Take>
void for_each_next(const deframer_config& config,
                   const collided_tag& tag,
                   code_place now,
                   size_t chip,
                   Take take)
{
    constexpr code_place END = { 0, 0, code_place::ENDED };
    const bit_vector &preamble = config.preamble_chips, &sync = config.sync_chips;
    if (now.state == code_place::ENDED)
        return take(now, 0);
    if (tag.reading)
        return take(chip < tag.chips.size() ? code_place{ tag.chips[chip], 0, 0 } : END, 0);
    if (chip < preamble.size() + sync.size()) {
        const unsigned level =
            chip < preamble.size() ? preamble[chip] : sync[chip - preamble.size()];
        return take({ level, code_place::OPEN, config.state_after_sync }, 0);
    }
    const auto& branches = config.line_code[now.state];
    const size_t per_bit = branches[0].chips.size(),
                 data = chip - preamble.size() - sync.size();
    const size_t bits = data / per_bit, place = data % per_bit;
    if (place == 0 && bits >= config.header_bits) {
        const float early = bits < tag.length ? WRONG_LENGTH_COST : 0;
        take(END, tag.length > 0 ? early : ENDING_COST);
        if (tag.length > 0 && bits >= tag.length + (config.closing_bit > 0))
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

} // namespace

const std::vector<joint_search::move>& joint_search::branch(const std::vector<float>& costs,
                                                            const collided_tag& tag,
                                                            size_t index,
                                                            size_t chip)
{
    const unsigned shift = 8 * index;
    d_next.clear();
    for (size_t from = 0; from < d_paths.size(); from++) {
        path old = d_paths[from];
        const code_place before = code_place::of(old.places >> shift);
        const uint8_t past = old.past >> shift,
                      longer = (2 * past + before.level) % (1u << d_memory);
        old.past ^= uint64_t(past ^ longer) << shift;
        for_each_next(d_config, tag, before, chip, [&](code_place after, float cost) {
            path next = old;
            next.places ^= uint64_t(before.byte() ^ after.byte()) << shift;
            const switch_level level = chip > 0 ? before.keyed() : std::nullopt;
            d_next.push_back({ { from, level, after.keyed(), costs[from] + cost }, next });
        });
    }
    std::sort(d_next.begin(), d_next.end(), [](const auto& a, const auto& b) {
        return a.first.cost < b.first.cost;
    });
    d_work += 4 * d_next.size();

    d_paths.clear(), d_moves.clear();
    for (auto [step, next] : d_next) {
        step.cost -= d_next[0].first.cost;
        if (d_paths.size() >= (step.cost > BEAM ? MOST_PATHS / 2 : MOST_PATHS))
            break;
        const auto is_same = [&next = next](const path& kept) {
            return kept.places == next.places && kept.past == next.past;
        };
        if (std::any_of(d_paths.begin(), d_paths.end(), is_same))
            continue;
        if (step.after) {
            d_history.push_back({ next.last, uint8_t(index), uint8_t(*step.after) });
            next.last = d_history.size() - 1;
        }
        d_paths.push_back(next), d_moves.push_back(step);
    }
    return d_moves;
}

void joint_search::trace_back(size_t best, const std::vector<collided_tag*>& tags) const
{
    std::vector<bit_vector> chips(tags.size());
    for (int at = d_paths[best].last; at >= 0; at = d_history[at].before)
        chips[d_history[at].tag].push_back(d_history[at].level);
    for (size_t index = 0; index < tags.size(); index++) {
        if (tags[index]->reading)
            continue;
        tags[index]->chips.assign(chips[index].rbegin(), chips[index].rend());
        tags[index]->has_ended = !code_place::of(d_paths[best].places >> 8 * index).keyed();
    }
}

std::vector<chip_start>
chip_starts(const deframer_config& config, const std::vector<collided_tag*>& tags, double end)
{
    std::vector<chip_start> starts;
    for (size_t index = 0; index < tags.size(); index++) {
        const collided_tag& tag = *tags[index];
        const size_t most =
            tag.length ? config.preamble_chips.size() + config.chips_through(tag.length + 1) + 1
                       : SIZE_MAX;
        for (size_t k = 0; k + 1 < tag.edges.size() && k < most && tag.edges[k] < end; k++)
            starts.push_back({ tag.edges[k], index, k });
    }
    std::stable_sort(starts.begin(), starts.end(), [](const auto& a, const auto& b) {
        return a.time < b.time;
    });
    return starts;
}

} // namespace gr::backscatter::kernel
