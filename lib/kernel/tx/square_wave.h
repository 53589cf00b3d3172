// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/numbers.h"
#include <algorithm>

namespace gr::backscatter::kernel {

/*!
 * A square wave between 0 and 1, as a receiver's anti-alias filter leaves it: the sum of its
 * harmonics below \p reach. Sampling the edges themselves would fold the others into the band.
 */
inline float square_wave(float phase, double hz, double reach)
{
    constexpr double ROLL_OFF = 0.05; // of the reach
    float sum = std::sin(phase);
    for (int k = 3; hz > 0 && k * hz < reach; k += 2)
        sum += std::min(1.0, (1 - k * hz / reach) / ROLL_OFF) * std::sin(k * phase) / k;
    return 0.5 + 2 / M_PI * sum;
}

} // namespace gr::backscatter::kernel
