// SPDX-License-Identifier: GPL-3.0-or-later
#include "pulse_finder.h"
#include <algorithm>

namespace gr::backscatter::kernel {
namespace {

constexpr double RISE = 4;    // over the floor
constexpr double FALL = 0.35; // of the pulse's mean
constexpr int64_t FLOOR_MEMORY = 64;
constexpr double SHORTEST_SECONDS = 40e-6, LONGEST_SECONDS = 5e-3;

} // namespace

void pulse_finder::push(const float* power, size_t count, std::vector<pulse>& out)
{
    for (size_t i = 0; i < count; i++, d_position++) {
        if (d_start >= 0 && power[i] < FALL * d_energy / (d_position - d_start)) {
            end_pulse(out);
        } else if (d_start >= 0) {
            d_energy += power[i];
            if (d_position - d_start > LONGEST_SECONDS * d_sample_rate)
                d_start = -1, d_quiet_samples = 0; // it is the floor that has risen
        } else if (d_quiet_samples > 0 && power[i] > RISE * d_floor) {
            d_start = d_position, d_energy = power[i];
        } else {
            d_quiet_samples =
                power[i] < d_floor / RISE ? 1 : std::min(d_quiet_samples + 1, FLOOR_MEMORY);
            d_floor += (power[i] - d_floor) / d_quiet_samples;
        }
    }
}

void pulse_finder::finish(std::vector<pulse>& out)
{
    if (d_start >= 0)
        end_pulse(out);
    d_position = d_quiet_samples = 0;
}

void pulse_finder::end_pulse(std::vector<pulse>& out)
{
    if (const double seconds = (d_position - d_start) / d_sample_rate;
        seconds > SHORTEST_SECONDS) {
        out.push_back({ d_start / d_sample_rate, seconds });
        d_outcomes["pulse"]++;
    }
    d_start = -1;
}

} // namespace gr::backscatter::kernel
