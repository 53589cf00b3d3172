// SPDX-License-Identifier: GPL-3.0-or-later
#include "vectors.h"
#include "numbers.h"
#include "simd.h"

namespace gr::backscatter::kernel {
namespace {

constexpr size_t AT_ONCE = LANES / 2;

const float* floats(const gr_complex* samples)
{
    return reinterpret_cast<const float*>(samples);
}
float* floats(gr_complex* samples) { return reinterpret_cast<float*>(samples); }

constexpr float8 CONJUGATE = { 1, -1, 1, -1, 1, -1, 1, -1 };

} // namespace

BACKSCATTER_SIMD float energy_of(const gr_complex* samples, size_t count)
{
    float8 even = {}, odd = {};
    size_t i = 0;
    for (; i + 2 * AT_ONCE <= count; i += 2 * AT_ONCE) {
        even += lanes(floats(samples + i)) * lanes(floats(samples + i));
        odd += lanes(floats(samples + i + AT_ONCE)) * lanes(floats(samples + i + AT_ONCE));
    }
    float sum = sum_of_lanes(even + odd);
    for (; i < count; i++)
        sum += std::norm(samples[i]);
    return sum;
}

BACKSCATTER_SIMD gr_complex correlate(const gr_complex* a, const gr_complex* b, size_t count)
{
    float8 alike = {}, crossed = {};
    size_t i = 0;
    for (; i + AT_ONCE <= count; i += AT_ONCE) {
        const float8 x = lanes(floats(a + i)), y = lanes(floats(b + i));
        alike += x * y;
        crossed += BACKSCATTER_SWAPPED(x) * y;
    }
    gr_complex sum = { sum_of_lanes(alike), sum_of_lanes(crossed * CONJUGATE) };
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
