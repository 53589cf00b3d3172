// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cstdint>

namespace gr::backscatter::kernel {

/*!
 * Complex white noise. Each sample is a function of the seed and its position alone, which
 * lets the loop be vectorised: gr::random would take most of a simulation's time.
 */
class gaussian_noise
{
public:
    //! Each \p stream of a seed is independent of the others.
    gaussian_noise(double power, uint32_t seed, uint32_t stream);

    void set_power(double power) { d_power = power; }
    void add_to(gr_complex* samples, size_t count);

private:
    float d_power;
    uint64_t d_key, d_position = 0;
};

} // namespace gr::backscatter::kernel
