// SPDX-License-Identifier: GPL-3.0-or-later
#include "lane_samples.h"

#include <algorithm>

namespace gr::backscatter::kernel {

namespace {

constexpr size_t AT_ONCE = LANES / 2;

//! Of eight rows of eight floats, which are so many floats apart.
[[gnu::always_inline]] inline void
transpose(const float* in, size_t in_stride, float* out, size_t out_stride)
{
    float8 a[LANES], b[LANES];
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        const float8 x = lanes(in + i * in_stride), y = lanes(in + (i + 4) * in_stride);
        a[i] = BACKSCATTER_SHUFFLED(x, y, 0, 1, 2, 3, 8, 9, 10, 11);
        a[i + 4] = BACKSCATTER_SHUFFLED(x, y, 4, 5, 6, 7, 12, 13, 14, 15);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < LANES; i += 2) {
        b[i] = BACKSCATTER_SHUFFLED(a[i], a[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
        b[i + 1] = BACKSCATTER_SHUFFLED(a[i], a[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        const float8 x = b[i / 2 * 4 + i % 2], y = b[i / 2 * 4 + i % 2 + 2];
        lanes(out + 2 * i * out_stride) = BACKSCATTER_SHUFFLED(x, y, 0, 1, 8, 9, 4, 5, 12, 13);
        lanes(out + (2 * i + 1) * out_stride) =
            BACKSCATTER_SHUFFLED(x, y, 2, 3, 10, 11, 6, 7, 14, 15);
    }
}

BACKSCATTER_SIMD void split(const float* samples, size_t stride, size_t count, float* out)
{
    for (size_t i = 0; i < count; i += AT_ONCE) {
        const size_t at = std::min(i, count - AT_ONCE);
        transpose(samples + 2 * at, 2 * stride, out + 2 * LANES * at, LANES);
    }
}

BACKSCATTER_SIMD void join(const float* samples, size_t count, float* out)
{
    for (size_t i = 0; i < count; i += AT_ONCE)
        transpose(samples + 2 * LANES * i, LANES, out + 2 * i, 2 * count);
}

} // namespace

void split_into_lanes(const gr_complex* samples, size_t stride, size_t count, lane_sample* out)
{
    split(
        reinterpret_cast<const float*>(samples), stride, count, reinterpret_cast<float*>(out));
}

void join_lanes(const lane_sample* samples, size_t count, gr_complex* out)
{
    join(reinterpret_cast<const float*>(samples), count, reinterpret_cast<float*>(out));
}

} // namespace gr::backscatter::kernel
