// SPDX-License-Identifier: GPL-3.0-or-later
#include "vectors.h"
#include "numbers.h"
#include "simd.h"

namespace gr::backscatter::kernel {
namespace {

constexpr size_t AT_ONCE = LANES / 2;
constexpr size_t PARTS = 4; // of a sum, so that no addition waits for the one before

const float* floats(const gr_complex* samples)
{
    return reinterpret_cast<const float*>(samples);
}
float* floats(gr_complex* samples) { return reinterpret_cast<float*>(samples); }

constexpr float8 CONJUGATE = { 1, -1, 1, -1, 1, -1, 1, -1 };

} // namespace

BACKSCATTER_SIMD float energy_of(const gr_complex* samples, size_t count)
{
    float8 sums[PARTS] = {};
    size_t i = 0;
    for (; i + PARTS * AT_ONCE <= count; i += PARTS * AT_ONCE) {
#pragma GCC unroll 4
        for (size_t k = 0; k < PARTS; k++) {
            const float8 x = lanes(floats(samples + i + k * AT_ONCE));
            sums[k] += x * x;
        }
    }
    for (; i + AT_ONCE <= count; i += AT_ONCE)
        sums[0] += lanes(floats(samples + i)) * lanes(floats(samples + i));
    float sum = sum_of_lanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < count; i++)
        sum += std::norm(samples[i]);
    return sum;
}

BACKSCATTER_SIMD gr_complex correlate(const gr_complex* a, const gr_complex* b, size_t count)
{
    float8 alike[PARTS] = {}, crossed[PARTS] = {};
    size_t i = 0;
    for (; i + PARTS * AT_ONCE <= count; i += PARTS * AT_ONCE) {
#pragma GCC unroll 4
        for (size_t k = 0; k < PARTS; k++) {
            const size_t at = i + k * AT_ONCE;
            const float8 x = lanes(floats(a + at)), y = lanes(floats(b + at));
            alike[k] += x * y, crossed[k] += BACKSCATTER_SWAPPED(x) * y;
        }
    }
    for (; i + AT_ONCE <= count; i += AT_ONCE) {
        const float8 x = lanes(floats(a + i)), y = lanes(floats(b + i));
        alike[0] += x * y, crossed[0] += BACKSCATTER_SWAPPED(x) * y;
    }
    gr_complex sum = { sum_of_lanes((alike[0] + alike[1]) + (alike[2] + alike[3])),
                       sum_of_lanes(((crossed[0] + crossed[1]) + (crossed[2] + crossed[3])) *
                                    CONJUGATE) };
    for (; i < count; i++)
        sum += times_conj(a[i], b[i]);
    return sum;
}

BACKSCATTER_SIMD void
multiply_conj(const gr_complex* a, const gr_complex* b, size_t count, gr_complex* out)
{
    size_t i = 0;
    for (; i + AT_ONCE <= count; i += AT_ONCE) {
        const float8 x = lanes(floats(a + i)), y = lanes(floats(b + i));
        const float8 reals = BACKSCATTER_SHUFFLED(y, y, 0, 0, 2, 2, 4, 4, 6, 6);
        const float8 imaginaries = BACKSCATTER_SHUFFLED(y, y, 1, 1, 3, 3, 5, 5, 7, 7);
        lanes(floats(out + i)) = x * reals + BACKSCATTER_SWAPPED(x) * CONJUGATE * imaginaries;
    }
    for (; i < count; i++)
        out[i] = times_conj(a[i], b[i]);
}

BACKSCATTER_SIMD void
add_scaled(const gr_complex* samples, gr_complex gain, size_t count, gr_complex* sums)
{
    const float8 crossing = -gain.imag() * CONJUGATE;
    size_t i = 0;
    for (; i + AT_ONCE <= count; i += AT_ONCE) {
        const float8 x = lanes(floats(samples + i));
        lanes(floats(sums + i)) += x * gain.real() + BACKSCATTER_SWAPPED(x) * crossing;
    }
    for (; i < count; i++)
        sums[i] += times(samples[i], gain);
}

} // namespace gr::backscatter::kernel
