// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "../sliding_buffer.h"

namespace gr::backscatter::kernel {

//! A stretch of a stream, whose mean between any two times costs the same.
class stream_window
{
public:
    //! Past the stream's end, its last sample is held.
    stream_window(const sliding_buffer<float>& stream, int64_t first, int64_t end);

    //! Times count samples from \p first. They are moved inside, if they lie outside.
    double mean(double from, double to) const
    {
        const double last = d_integral.size() - 2;
        from = std::clamp(from, 0.0, last - 1);
        to = std::clamp(to, from + 1, last);
        return (integral(to) - integral(from)) / (to - from);
    }

private:
    double integral(double time) const
    {
        const auto whole = static_cast<int64_t>(time);
        return d_integral[whole] + (time - whole) * (d_integral[whole + 1] - d_integral[whole]);
    }

    std::vector<double> d_integral;
};

} // namespace gr::backscatter::kernel
