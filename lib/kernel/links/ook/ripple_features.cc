// SPDX-License-Identifier: GPL-3.0-or-later
#include "ripple_features.h"
#include "kernel/dsp/simd.h"
#include <cmath>
#include <limits>

namespace gr::backscatter::kernel {
namespace {

using features = ripple_features;

constexpr size_t TILE = features::COUNT * LANES;

constexpr size_t LAGS_AT_ONCE = 4; // their sums fill half the registers, and some share samples

//! Writes the means for the lags from FIRST on.
template <size_t FIRST>
[[gnu::always_inline]] inline void correlate(const lane_sample* y, int length, float* out)
{
    float8 real[LAGS_AT_ONCE] = {}, imag[LAGS_AT_ONCE] = {};
    for (const lane_sample* at = y; at != y + length; at++) {
        asm(""
            : "+r"(at)); // or GCC keeps samples for the next round, and runs out of registers
#pragma GCC unroll 4
        for (size_t k = 0; k < LAGS_AT_ONCE; k++) {
            // Centred on the sample, or each feature would have a delay of its own.
            const int lag = features::LAGS[FIRST + k];
            const lane_sample &a = at[lag / 2], &b = at[lag / 2 - lag];
            real[k] += lanes(a.real) * lanes(b.real);
            imag[k] += lanes(a.imag) * lanes(b.real);
            real[k] += lanes(a.imag) * lanes(b.imag);
            imag[k] -= lanes(a.real) * lanes(b.imag);
        }
    }
    const float scale = 1.0f / length;
#pragma GCC unroll 4
    for (size_t k = 0; k < LAGS_AT_ONCE; k++) {
        float* own = out + 2 * (FIRST + k) * LANES;
        lanes(own) = scale * real[k];
        lanes(own + LANES) = scale * imag[k];
        __builtin_prefetch(own + TILE, 1);
    }
    if constexpr (FIRST + LAGS_AT_ONCE < features::LAGS.size())
        correlate<FIRST + LAGS_AT_ONCE>(y, length, out);
}

BACKSCATTER_SIMD void normalise(const lane_sample* y, size_t count, lane_sample* units)
{
    for (size_t i = 0; i < count; i++) {
#pragma omp simd
        for (size_t lane = 0; lane < LANES; lane++) {
            const float real = y[i].real[lane], imag = y[i].imag[lane];
            const float power = real * real + imag * imag;
            const float gain = 1 / std::sqrt(power + std::numeric_limits<float>::min());
            units[i].real[lane] = real * gain;
            units[i].imag[lane] = imag * gain;
        }
    }
}

BACKSCATTER_SIMD void
eight_blocks(const lane_sample* y, const lane_sample* unit, int length, float* out)
{
    const float scale = 1.0f / length;
    const auto column = [&](size_t index) { return out + index * LANES; };

    float8 real = {}, imag = {}, real_squares = {}, imag_squares = {}, products = {};
    for (int i = 0; i < length; i++) {
        const float8 x = lanes(y[i].real), q = lanes(y[i].imag);
        real += x, imag += q;
        real_squares += x * x, imag_squares += q * q, products += x * q;
    }
    lanes(column(features::POWER)) = scale * (real_squares + imag_squares);
    lanes(column(features::IMAGE)) = scale * (real_squares - imag_squares);
    lanes(column(features::IMAGE + 1)) = 2 * scale * products;
    lanes(column(features::DC)) = scale * real;
    lanes(column(features::DC + 1)) = scale * imag;

    correlate<0>(y, length, column(features::SPECTRUM));
    correlate<0>(unit, length, column(features::FREQUENCY));
}

BACKSCATTER_SIMD void average(const float* tile, int blocks, float* out, size_t column_stride)
{
    const float scale = 1.0f / blocks;
    for (size_t i = 0; i < features::COUNT; i++)
        lanes(out + i * column_stride) = scale * lanes(tile + i * LANES);
    for (int block = 1; block < blocks; block++) {
        for (size_t i = 0; i < features::COUNT; i++)
            lanes(out + i * column_stride) += scale * lanes(tile + block * TILE + i * LANES);
    }
}

//! Both sets of weights in one pass over the features, which are too many for the cache.
BACKSCATTER_SIMD void weigh_tile(const float* tile,
                                 const ripple_weights& a,
                                 const ripple_weights& b,
                                 float* by_a,
                                 float* by_b)
{
    constexpr size_t PARTS = 4;
    float8 sums_a[PARTS] = {}, sums_b[PARTS] = {};
#pragma GCC unroll 64
    for (size_t i = 0; i < features::COUNT; i++) {
        sums_a[i % PARTS] += a.weights[i] * lanes(tile + i * LANES);
        sums_b[i % PARTS] += b.weights[i] * lanes(tile + i * LANES);
        if (i % 2 == 0)
            __builtin_prefetch(tile + TILE + i * LANES);
    }
    lanes(by_a) = (sums_a[0] + sums_a[1]) + (sums_a[2] + sums_a[3]) + a.offset;
    lanes(by_b) = (sums_b[0] + sums_b[1]) + (sums_b[2] + sums_b[3]) + b.offset;
}

} // namespace

ripple_features::ripple_features(int block_length, int group_blocks, int groups)
    : d_block_length(block_length),
      d_group_blocks(group_blocks),
      d_groups(groups),
      d_samples(block_length * group_blocks + 2 * REACH),
      d_units(d_samples.size())
{
}

void ripple_features::compute(const gr_complex* samples, tiles& features)
{
    const int group_length = d_block_length * d_group_blocks;
    features.resize(d_group_blocks * d_groups * COUNT + TILE); // one more to prefetch
    float* tile = features.data();
    for (int group = 0; group < d_groups; group += LANES) {
        split_into_lanes(
            samples + group * group_length, group_length, d_samples.size(), d_samples.data());
        normalise(d_samples.data(), d_samples.size(), d_units.data());
        for (int at = REACH; at < REACH + group_length; at += d_block_length, tile += TILE)
            eight_blocks(&d_samples[at], &d_units[at], d_block_length, tile);
    }
}

void ripple_features::copy_block(tiles& features, int from, int to) const
{
    const auto place_of = [&](int block) {
        const size_t group = block / d_group_blocks;
        return (group / LANES * d_group_blocks + block % d_group_blocks) * TILE + group % LANES;
    };
    for (size_t i = 0; i < TILE; i += LANES)
        features[place_of(to) + i] = features[place_of(from) + i];
}

void ripple_features::group_means(const tiles& features, Eigen::MatrixXf& means) const
{
    means.resize(d_groups, COUNT);
    for (int group = 0; group < d_groups; group += LANES)
        average(&features[group * d_group_blocks * COUNT],
                d_group_blocks,
                &means(group, 0),
                d_groups);
}

void ripple_features::weigh(const tiles& features,
                            const ripple_weights& first,
                            const ripple_weights& last,
                            float* out) const
{
    const float fade_step = 1.0f / (d_groups * d_group_blocks);
    const float* tile = features.data();
    for (int group = 0; group < d_groups; group += LANES) {
        for (int in_group = 0; in_group < d_group_blocks; in_group++, tile += TILE) {
            float before[LANES], after[LANES];
            weigh_tile(tile, first, last, before, after);
            for (int lane = 0; lane < int(LANES); lane++) {
                const int block = (group + lane) * d_group_blocks + in_group;
                out[block] =
                    before[lane] + (after[lane] - before[lane]) * (block + 0.5f) * fade_step;
            }
        }
    }
}

} // namespace gr::backscatter::kernel
