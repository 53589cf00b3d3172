// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cmath>

namespace gr::backscatter::kernel {

constexpr double TURN = 2 * M_PI;

template <typename T>
constexpr T squared(T value)
{
    return value * value;
}

//! a·conj(b), without the rules for infinities that keep operator* from being vectorised.
inline gr_complex times_conj(gr_complex a, gr_complex b)
{
    return { a.real() * b.real() + a.imag() * b.imag(),
             a.imag() * b.real() - a.real() * b.imag() };
}

inline gr_complex times(gr_complex a, gr_complex b) { return times_conj(a, std::conj(b)); }

//! Zeroes NaN, and values so large that sums of their powers would overflow.
void zero_unusable(float* values, size_t count);

} // namespace gr::backscatter::kernel
