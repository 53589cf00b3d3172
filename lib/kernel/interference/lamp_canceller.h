// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/timing_filter.h"
#include "carrier_frame.h"
#include "flicker_search.h"
#include "flicker_shape.h"

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * Subtracts a path that repeats at twice the mains frequency, as a discharge lamp's does. Its
 * shape is the mean of the last periods, and a timing loop follows the mains.
 *
 * A tag may repeat at that rate too. But it makes more pulses in a period than a lamp does, or
 * else what it sends changes from one period to the next.
 */
class lamp_canceller
{
public:
    lamp_canceller(double sample_rate, double slowest_square_hz);

    //! Works on the stream before \p end. Returns the position up to which it has done.
    int64_t advance(carrier_frame& stream, int64_t end, bool has_ended);
    //! How many samples before that position it still reads.
    int64_t history() const { return d_search.length(); }

private:
    struct lamp {
        flicker_shape shape;
        timing_filter timing; //!< at the centre of the next window
        double first_period;
        gr_complex carrier = 0; //!< at the centre of the last
    };
    struct window {
        harmonics relative;
        gr_complex carrier;
    };

    window window_at(const carrier_frame& stream, double centre, double period);
    std::vector<harmonics> windows_at(const carrier_frame& stream,
                                      const std::vector<double>& centres);
    std::vector<double> even_centres(int64_t first, double period) const;
    void acquire(const carrier_frame& stream, int64_t first);
    bool is_lamp(const flicker_shape& shape, double period, double least_swing);
    void follow(carrier_frame& stream);
    void subtract(carrier_frame& stream, int64_t end, gr_complex carrier);

    double d_slowest_square; //!< in cycles a sample
    flicker_search d_search;
    std::optional<fourier_series> d_series;
    std::optional<lamp> d_lamp;
    int64_t d_done = 0, d_next_search = 0; //!< which is where its stretch begins
};

} // namespace gr::backscatter::kernel
