// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>

namespace gr::backscatter {

//! A tag's path relative to the direct one, over a short part of a frame.
struct path_point {
    double time;               //!< of the part's middle, in seconds from the time_origin
    std::complex<double> path; //!< of a tag that toggles, its sign is not known

    //! How many a frame gets. Each costs a message, so a fast tag's take more bits.
    static size_t count_for(double bits, double seconds)
    {
        constexpr double LEAST_BITS = 8, LEAST_SECONDS = 1e-3;
        return std::max(1.0, std::min(bits / LEAST_BITS, seconds / LEAST_SECONDS));
    }
};

} // namespace gr::backscatter
