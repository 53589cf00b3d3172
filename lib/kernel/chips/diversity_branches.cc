// SPDX-License-Identifier: GPL-3.0-or-later
#include "diversity_branches.h"
#include <algorithm>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr double SAME_PLACE_CHIPS = 0.6;
constexpr unsigned LONGEST_STEPPED_RUN = 4; // a longer one could pass for a step

} // namespace

diversity_branches::branch::branch(const deframer_config& config, int64_t origin)
    : origin(origin),
      searched_until(origin - sync_search::lead_in(config)),
      stream(searched_until)
{
    if (!config.sync_chips.empty())
        search.emplace(config);
}

diversity_branches::diversity_branches(const deframer_config& config) : d_config(&config)
{
    for (unsigned k = 0; k < std::max(1u, config.tones); k++) {
        d_branches.emplace_back(config, 0);
        if (k > 0) // the first tone's search takes in all
            d_branches[k].search.reset();
    }
    if (config.is_envelope && config.robust && config.longest_run > 0 &&
        config.longest_run <= LONGEST_STEPPED_RUN)
        d_steps.emplace(config.samples_per_chip);
    if (config.may_droop && !config.is_balanced() && config.symbols() == 2)
        d_restorer.emplace(config.samples_per_chip);
}

void diversity_branches::branch::append(const float* samples, size_t count)
{
    if (count > 0 && stream.end() < origin)
        stream.append_copies(samples[0], origin - stream.end());
    stream.append(samples, count);
}

void diversity_branches::push_others(const std::vector<std::vector<float>>& branches)
{
    if (std::exchange(d_has_phase, false))
        d_branches.pop_back();
    for (size_t k = 0; k < branches.size(); k++) {
        // A branch begins with its first signal, wherever the stream happened to be cut.
        const std::vector<float>& samples = branches[k];
        auto first = samples.begin();
        if (k + 1 == d_branches.size()) {
            first =
                std::find_if(first, samples.end(), [](float sample) { return sample != 0; });
            if (first == samples.end())
                return;
            d_branches.emplace_back(*d_config, d_pushed + (first - samples.begin()));
        }
        d_branches[k + 1].append(samples.data() + (first - samples.begin()),
                                 samples.end() - first);
    }
}

void diversity_branches::push_phase(int64_t ahead, const std::vector<float>& phases)
{
    const int64_t position = d_pushed + ahead;
    // The branch rests while the carrier is an FM station, and then stations may take its
    // place.
    if (!d_has_phase || position != d_branches[1].stream.end()) {
        d_branches.erase(d_branches.begin() + 1, d_branches.end());
        d_branches.emplace_back(*d_config, position);
    }
    d_has_phase = true;
    d_branches[1].append(phases.data(), phases.size());
}

void diversity_branches::push_path_squares(const float* rows, unsigned width, size_t count)
{
    std::complex<float>* squares = d_path_squares.grow(count);
    for (size_t i = 0; i < count; i++)
        squares[i] = { rows[i * width], rows[i * width + 1] };
}

void diversity_branches::push(const float* samples, size_t count, std::deque<candidate>& found)
{
    if (d_restorer)
        push_others({ d_restorer->levels(samples, count) });
    std::vector<float> level;
    if (d_steps)
        d_steps->push(samples, count, level);
    d_branches[0].append(d_steps ? level.data() : samples, d_steps ? level.size() : count);
    d_pushed += count;
    d_end = std::max<int64_t>(0, d_branches[0].stream.end());
    if (d_has_phase && d_branches[1].stream.end() < d_end) {
        d_has_phase = false;
        d_branches.pop_back();
    }
    search(found);
}

void diversity_branches::finish(std::deque<candidate>& found)
{
    std::vector<float> rest;
    if (d_steps)
        d_steps->finish(rest);
    d_branches[0].append(rest.data(), rest.size());
    d_end = d_pushed;
    search(found);
    for (const int64_t last = d_end; settled_until() < last;) {
        d_end += d_config->samples_per_chip;
        search(found);
    }
}

void diversity_branches::search(std::deque<candidate>& found)
{
    for (branch& each : d_branches) {
        sliding_buffer<float>& stream = each.stream;
        if (stream.end() < d_end && d_config->tones > 0)
            stream.append_copies(0, d_end - stream.end());
        else if (stream.end() < d_end && stream.end() >= each.origin)
            stream.append_copies(stream[stream.end() - 1], d_end - stream.end());
    }
    for (branch& each : d_branches) {
        if (each.stream.end() < each.origin || d_end <= each.searched_until)
            continue;
        std::deque<candidate> own;
        if (each.search) {
            sync_search::inputs streams = { each.stream.at(each.searched_until) };
            for (unsigned k = 1; k < d_config->tones; k++)
                streams[k] = d_branches[k].stream.at(each.searched_until);
            each.search->push(streams, d_end - each.searched_until, own);
        }
        each.searched_until = d_end;
        for (candidate& next : own) {
            next.start += each.origin;
            d_unsorted.emplace(next.start, next);
        }
    }

    const double reach = SAME_PLACE_CHIPS * d_config->samples_per_chip;
    while (!d_unsorted.empty() && d_unsorted.begin()->first + reach < searched_by_all()) {
        const auto end = d_unsorted.upper_bound(d_unsorted.begin()->first + reach);
        const auto is_worse = [](const auto& a, const auto& b) {
            return a.second.score < b.second.score;
        };
        found.push_back(std::max_element(d_unsorted.begin(), end, is_worse)->second);
        d_unsorted.erase(d_unsorted.begin(), end);
    }
}

bool diversity_branches::has_signal(size_t index, int64_t position) const
{
    const branch& own = d_branches[index];
    return position >= own.stream.begin() && position < own.stream.end() &&
           (d_has_phase || d_config->tones > 0 || own.stream[position] != 0);
}

double diversity_branches::searched_by_all() const
{
    double until = d_end;
    for (const branch& each : d_branches)
        until =
            each.search ? std::min(until, each.origin + each.search->settled_until()) : until;
    return until;
}

double diversity_branches::settled_until() const
{
    return std::min(searched_by_all(), d_unsorted.empty() ? d_end : d_unsorted.begin()->first);
}

void diversity_branches::forget_before(int64_t position)
{
    while (!d_erasures.empty() && d_erasures[0].second < position)
        d_erasures.pop_front();
    for (branch& each : d_branches)
        each.stream.forget_before(std::min(position, each.searched_until));
    d_sidebands.forget_before(position);
    d_path_squares.forget_before(position);
    if (d_steps)
        d_steps->forget_before(position);
}

} // namespace gr::backscatter::kernel
