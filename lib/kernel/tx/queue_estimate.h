// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <optional>

namespace gr::backscatter::kernel {

/*!
 * How much signal waits between the program and the air, from what was handed over and when.
 * gr-soapy never asks its driver for underruns, so the clock has to tell. All is in seconds.
 */
class queue_estimate
{
public:
    //! \p has_own_clock: a radio empties the queue, and not the clock that gives `now`.
    queue_estimate(double slack, bool has_own_clock)
        : d_slack(slack), d_has_own_clock(has_own_clock)
    {
    }

    double level(double now) const
    {
        return d_level - (now - d_last.value_or(now)) * (1 - d_has_own_clock * CLOCK_TOLERANCE);
    }

    //! Whether the queue had run dry before these came.
    bool add(double seconds, double now)
    {
        d_level = level(now);
        const bool ran_dry = d_slack > 0 && d_level < -d_slack;
        if (ran_dry || !d_last)
            d_level = 0, d_filling_since = now;
        d_level += seconds;
        d_last = now;
        if (now - d_filling_since < FILLING_SECONDS)
            d_capacity = std::max(d_capacity, d_level);
        else if (d_has_own_clock)
            d_level = std::min(d_level, d_capacity);
        return ran_dry;
    }

    void restart() { d_last.reset(), d_level = 0; }

private:
    // The radio is taken to be as slow as a crystal can be, so that drift never looks like an
    // underrun. The capacity, which is seen while the queue first fills, bounds that error.
    static constexpr double CLOCK_TOLERANCE = 500e-6, FILLING_SECONDS = 1;

    const double d_slack;
    const bool d_has_own_clock;
    std::optional<double> d_last;
    double d_level = 0, d_capacity = 0, d_filling_since = 0;
};

} // namespace gr::backscatter::kernel
