// SPDX-License-Identifier: GPL-3.0-or-later
#include "numbers.h"
#include "simd.h"

namespace gr::backscatter::kernel {

BACKSCATTER_SIMD void powers(const gr_complex* samples, size_t count, float* out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = std::norm(samples[i]);
}

BACKSCATTER_SIMD void zero_unusable(float* values, size_t count)
{
    constexpr float LARGEST = 1e12f;
    for (size_t i = 0; i < count; i++)
        values[i] = std::abs(values[i]) < LARGEST ? values[i] : 0.0f;
}

} // namespace gr::backscatter::kernel
