// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fft/window.h>
#include <gnuradio/gr_complex.h>
#include <numeric>

namespace gr::backscatter::kernel {

//! For a channel_filter. \p half_width is a share of the output's rate.
inline std::vector<gr_complex> low_pass(unsigned decimation, double half_width)
{
    constexpr int TAPS_PER_OUTPUT = 16;
    constexpr double KAISER_BETA = 6.5;
    const auto window =
        gr::fft::window::kaiser(TAPS_PER_OUTPUT * decimation + decimation % 2, KAISER_BETA);
    std::vector<gr_complex> taps;
    for (size_t i = 0; i < window.size(); i++) {
        const double x = 2 * M_PI * half_width / decimation * (i - (window.size() - 1) / 2.0);
        taps.emplace_back(window[i] * (x == 0 ? 1 : std::sin(x) / x));
    }
    const gr_complex sum = std::accumulate(taps.begin(), taps.end(), gr_complex());
    for (gr_complex& tap : taps)
        tap /= sum.real();
    return taps;
}

} // namespace gr::backscatter::kernel
