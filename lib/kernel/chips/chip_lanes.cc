// SPDX-License-Identifier: GPL-3.0-or-later
#include "chip_lanes.h"
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr double SAME_PLACE_CHIPS = 0.6;

} // namespace

chip_lanes::lane::lane(const deframer_config& config, int64_t origin)
    : origin(origin),
      searched_until(origin - sync_search::lead_in(config)),
      stream(searched_until),
      search(config)
{
}

chip_lanes::chip_lanes(const deframer_config& config) : d_config(&config)
{
    d_lanes.emplace_back(config, 0);
}

void chip_lanes::append(lane& to, const float* samples, size_t count) const
{
    if (count > 0 && to.stream.end() < to.origin)
        to.stream.append_copies(samples[0], to.origin - to.stream.end());
    to.stream.append(samples, count);
}

void chip_lanes::push_others(int64_t ahead, const std::vector<std::vector<float>>& lanes)
{
    for (size_t k = 0; k < lanes.size(); k++) {
        // A lane begins with its first signal, wherever the stream happened to be cut.
        const std::vector<float>& samples = lanes[k];
        auto first = samples.begin();
        if (k + 1 == d_lanes.size()) {
            first =
                std::find_if(first, samples.end(), [](float sample) { return sample != 0; });
            if (first == samples.end())
                return;
            d_lanes.emplace_back(*d_config, d_end + ahead + (first - samples.begin()));
        }
        append(
            d_lanes[k + 1], samples.data() + (first - samples.begin()), samples.end() - first);
    }
}

void chip_lanes::push(const float* samples, size_t count, std::deque<candidate>& found)
{
    append(d_lanes[0], samples, count);
    d_end += count;
    search(found);
}

void chip_lanes::finish(std::deque<candidate>& found)
{
    for (const int64_t last = d_end; settled_until() < last;) {
        d_end += d_config->samples_per_chip;
        search(found);
    }
}

void chip_lanes::search(std::deque<candidate>& found)
{
    for (lane& each : d_lanes) {
        sliding_buffer<float>& stream = each.stream;
        if (stream.end() < each.origin || d_end <= each.searched_until)
            continue;
        if (stream.end() < d_end)
            stream.append_copies(stream[stream.end() - 1], d_end - stream.end());
        std::deque<candidate> own;
        each.search.push(stream.at(each.searched_until), d_end - each.searched_until, own);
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

bool chip_lanes::has_signal(size_t index, int64_t position) const
{
    const lane& own = d_lanes[index];
    return position >= own.origin - sync_search::lead_in(*d_config) &&
           own.stream[position] != 0;
}

double chip_lanes::searched_by_all() const
{
    double until = d_lanes[0].search.settled_until();
    for (const lane& each : d_lanes)
        until = std::min(until, each.origin + each.search.settled_until());
    return until;
}

double chip_lanes::settled_until() const
{
    return std::min(searched_by_all(), d_unsorted.empty() ? d_end : d_unsorted.begin()->first);
}

void chip_lanes::forget_before(int64_t position)
{
    for (lane& each : d_lanes)
        each.stream.forget_before(std::min(position, each.searched_until));
}

} // namespace gr::backscatter::kernel
