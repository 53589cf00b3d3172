// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cstddef>

namespace gr::backscatter::kernel {

constexpr int INTERPOLATION_REACH = 12; //!< samples that are read to each side of a time

/*!
 * The band-limited signal at \p count times, from \p first on and \p step apart. Times count
 * samples from \p samples. Unlike a rate_converter, it can follow a timing loop.
 *
 * It is exact to -50 dB up to 0.42 of the sample rate, and does not filter for a step above 1.
 */
void interpolate(
    const gr_complex* samples, double first, double step, size_t count, gr_complex* out);

} // namespace gr::backscatter::kernel
