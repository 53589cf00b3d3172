// SPDX-License-Identifier: GPL-3.0-or-later
#include "gap_bridge.h"
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double LONGEST_SECONDS = 4e-3, REST_SECONDS = 20e-3, MEMORY_SECONDS = 10e-3;
// Of the mean, where a gap begins and ends. A null symbol has the first at 2 dB over the noise.
constexpr double FALL = 0.4, RISE = 0.6;

} // namespace

gap_bridge::gap_bridge(double sample_rate)
    : d_longest(LONGEST_SECONDS * sample_rate),
      d_rest(REST_SECONDS * sample_rate),
      d_memory(std::ceil(MEMORY_SECONDS * sample_rate)),
      d_calm_since(-d_rest)
{
}

int64_t gap_bridge::bridge(sliding_buffer<float>& powers, bool has_ended, gaps& found)
{
    for (; d_next < powers.end(); d_next++) {
        const float power = powers[d_next];
        const int64_t length = d_next - d_low_since;
        if (power < (length > 0 ? RISE : FALL) * d_mean && length < d_longest)
            continue;
        if (length > 0 && length < d_longest && d_low_since - d_calm_since >= d_rest) {
            // The samples at its ends have a part of it.
            std::fill(powers.at(d_low_since - 1), powers.at(d_next + 1), d_mean);
            found.emplace_back(d_low_since - 1, d_next + 1);
        }
        if (length > 0)
            d_calm_since = d_next;
        if (length == d_longest)
            d_averaged = 0;
        d_averaged = std::min(d_averaged + 1, d_memory);
        d_mean += (powers[d_next] - d_mean) / d_averaged;
        d_low_since = d_next + 1;
    }
    return has_ended ? d_next : d_low_since - 1;
}

} // namespace gr::backscatter::kernel
