// SPDX-License-Identifier: GPL-3.0-or-later
#include "gaussian_noise.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include <algorithm>
#include <array>

namespace gr::backscatter::kernel {
namespace {

constexpr uint64_t RUN = 1 << 16; // samples that share their keys
constexpr uint64_t BLOCK = 64;

//! The finaliser of MurmurHash3, twice, with half of the key before each.
inline uint32_t uniform(uint32_t x, uint64_t key)
{
    const auto mixed = [](uint32_t y) {
        y = (y ^ y >> 16) * 0x85ebca6b;
        y = (y ^ y >> 13) * 0xc2b2ae35;
        return y ^ y >> 16;
    };
    return mixed(mixed(x + uint32_t(key)) ^ uint32_t(key >> 32));
}

// Box and Muller's method. The angle is drawn within ±90° and doubled.
//! Always a whole block: a vector loop and its scalar tail round differently, and the noise
//! would depend on how the scheduler cuts the stream.
BACKSCATTER_SIMD void make_block(uint64_t key, uint32_t first, float power, gr_complex* samples)
{
    for (size_t i = 0; i < BLOCK; i++) {
        const uint32_t index = 2 * (first + i);
        const float share = (int32_t(uniform(index, key) >> 1) + 0.5f) * 0x1p-31f;
        const float radius = std::sqrt(power * std::abs(natural_log(share)));
        const float x = int32_t(uniform(index + 1, key)) * float(M_PI * 0x1p-32), x2 = x * x;
        const float sine = x * (1 - x2 / 6 * (1 - x2 / 20 * (1 - x2 / 42 * (1 - x2 / 72))));
        const float cosine = 1 - x2 / 2 * (1 - x2 / 12 * (1 - x2 / 30 * (1 - x2 / 56)));
        samples[i] = radius * gr_complex(cosine * cosine - sine * sine, 2 * sine * cosine);
    }
}

} // namespace

gaussian_noise::gaussian_noise(double power, uint32_t seed, uint32_t stream)
    : d_power(power), d_key(scrambled(uint64_t{ stream } << 32 | seed))
{
}

void gaussian_noise::add_to(gr_complex* samples, size_t count)
{
    std::array<gr_complex, BLOCK> block;
    while (count > 0 && d_power > 0) {
        const uint64_t skipped = d_position % BLOCK;
        const uint64_t length = std::min<uint64_t>(count, BLOCK - skipped);
        const uint64_t key = scrambled(d_key + 0x9e3779b97f4a7c15 * (d_position / RUN + 1));
        make_block(key, d_position % RUN - skipped, d_power, block.data());
        for (size_t i = 0; i < length; i++)
            samples[i] += block[skipped + i];
        samples += length;
        count -= length;
        d_position += length;
    }
}

} // namespace gr::backscatter::kernel
