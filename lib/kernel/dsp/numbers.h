// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cmath>
#include <cstdint>
#include <cstring>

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

inline std::complex<double> precise_times(std::complex<double> a, std::complex<double> b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.imag() * b.real() + a.real() * b.imag() };
}

//! The finaliser of SplitMix64: a random number that depends on \p x alone.
inline uint64_t scrambled(uint64_t x)
{
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

//! exp(-x)·I0(x), to 10%.
inline double scaled_bessel(double x)
{
    return std::sqrt((1 + 0.43 * x) / (1 + 2.43 * x + 0.43 * TURN * x * x));
}

//! To 1e-6, for a positive and normal \p x. Unlike std::log, it can be vectorised.
inline float natural_log(float x)
{
    constexpr int32_t ROOT_OF_HALF = 0x3f3504f3;
    int32_t bits;
    std::memcpy(&bits, &x, sizeof x);
    const int32_t exponent = (bits - ROOT_OF_HALF) >> 23;
    bits -= exponent * (1 << 23);
    std::memcpy(&x, &bits, sizeof x);
    const float t = (x - 1) / (x + 1), t2 = t * t;
    return exponent * float(M_LN2) +
           2 * t * (1 + t2 * (1 / 3.f) + t2 * t2 * (1 / 5.f + t2 * (1 / 7.f)));
}

//! To 1e-5 rad (Abramowitz and Stegun 4.4.47). VOLK's atan2 is not vectorised before 3.1.
inline float angle_of(gr_complex z)
{
    const float x = std::abs(z.real()), y = std::abs(z.imag());
    const float t = (y - x) / (y + x + 1e-37f), t2 = t * t;
    const float arc =
        t * (0.9998660f +
             t2 * (-0.3302995f + t2 * (0.1801410f + t2 * (-0.0851330f + t2 * 0.0208351f))));
    constexpr float EIGHTH = TURN / 8;
    return std::copysign(2 * EIGHTH - std::copysign(EIGHTH - arc, z.real()), z.imag());
}

//! |x|² of each. VOLK's would round the last few samples of a call differently.
void powers(const gr_complex* samples, size_t count, float* out);

//! Zeroes NaN, and values so large that sums of their powers would overflow.
void zero_unusable(float* values, size_t count);

} // namespace gr::backscatter::kernel
