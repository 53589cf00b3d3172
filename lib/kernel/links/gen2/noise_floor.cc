// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise_floor.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::backscatter::kernel::gen2 {
namespace {

constexpr double SAME_LINK_SHARE = 0.1; // of its frequency
constexpr double MEMORY_PERIODS = 400;
// A hop spoils one stretch, and must not deafen the next hundred. So a measurement counts for
// at most so many times the floor, and a floor that is far over one is dropped.
constexpr double MOST_RISE = 4, MOST_FALL = 64;
constexpr double LEAST_POWER = 1e-10; // rounding
constexpr double EXCESS_DEVIATIONS = 3.5;

} // namespace

void noise_floor::tune(double link_frequency)
{
    const double before = std::exchange(d_link_frequency, link_frequency);
    if (std::abs(link_frequency - before) > SAME_LINK_SHARE * before)
        d_power = d_periods = 0;
}

void noise_floor::add(double power, size_t periods)
{
    power = std::max(LEAST_POWER, power);
    if (periods == 0 || !std::isfinite(power))
        return;
    if (d_power > MOST_FALL * power)
        d_power = d_periods = 0;
    if (d_periods > 0)
        power = std::min(power, MOST_RISE * d_power);
    d_periods = std::min(d_periods, MEMORY_PERIODS) + periods;
    d_power += (power - d_power) * periods / d_periods;
}

bool noise_floor::is_exceeded_by(double power, double periods) const
{
    const double per_period = d_is_iq ? 2 : 1; // independent squares, as complex ones
    const double deviation = std::sqrt((1 / periods + 1 / d_periods) / per_period);
    return power > d_power * std::max(LEAST_EXCESS, std::exp(EXCESS_DEVIATIONS * deviation));
}

} // namespace gr::backscatter::kernel::gen2
