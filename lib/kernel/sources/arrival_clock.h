// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace gr::backscatter::kernel {

//! What the times at which live samples arrive say about when they were taken.
class arrival_clock
{
public:
    struct reading {
        bool after_gap = false;
        std::optional<double> utc; //!< of the first new sample, when it is worth telling
    };

    explicit arrival_clock(double sample_rate) : d_sample_rate(sample_rate) {}

    struct arrival {
        uint64_t first, count;
        double steady_time, utc;
        bool after_gap;   //!< the radio says so
        bool after_pause; //!< they were waited for, on a transport that hides its gaps
    };
    reading note(const arrival& samples);

private:
    double d_sample_rate;
    double d_window_start = 0; //!< in seconds of stream
    // Arrival time less stream time. Delay only adds to it, so the least is nearest the
    // truth. It drifts by the radio's crystal, up to a minute a week.
    double d_least_lag = 0;
    std::array<double, 2> d_greatest_lag = {}; //!< in the last window, and in this one
};

} // namespace gr::backscatter::kernel
