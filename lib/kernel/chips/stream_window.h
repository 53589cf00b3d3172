// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"

#include <gnuradio/backscatter/chips/deframer_config.h>

#include <algorithm>

namespace gr::backscatter::kernel {

//! A stretch of a stream, whose mean between any two times costs the same.
class stream_window
{
public:
    //! Past the stream's end, its last sample is held.
    stream_window(const sliding_buffer<float>& stream,
                  int64_t first,
                  int64_t end,
                  const deframer_config& config);

    //! Times count samples from \p first. They are moved inside, if they lie outside.
    double mean(double from, double to) const
    {
        const double last = d_integral.size() - 2;
        const double trim = std::max(0.0, std::min(d_averaged, to - from - d_averaged / 4)) / 2;
        from = std::clamp(from + trim, 0.0, last - SHORTEST);
        to = std::clamp(to - trim, from + SHORTEST, last);
        return (integral(to) - integral(from)) * (1 / (to - from)); // divides while they load
    }

    //! The samples that each one has been averaged over already. A mean is never of fewer.
    double averaged() const { return d_averaged; }

private:
    static constexpr double SHORTEST = 1;

    double integral(double time) const
    {
        const auto whole = static_cast<int64_t>(time);
        return d_integral[whole] + (time - whole) * (d_integral[whole + 1] - d_integral[whole]);
    }

    std::vector<double> d_integral;
    double d_averaged;
};

} // namespace gr::backscatter::kernel
