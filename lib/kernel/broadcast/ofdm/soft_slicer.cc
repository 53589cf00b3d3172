// SPDX-License-Identifier: GPL-3.0-or-later
#include "soft_slicer.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include <algorithm>

namespace gr::backscatter::kernel {
namespace {

float level_of(int index, int levels)
{
    return (2 * index + 1 - levels) * std::sqrt(1.5f / (levels * levels - 1));
}

//! exp(-x) for a positive x, as near as a weight needs it. It can be vectorised.
[[gnu::always_inline]] inline float decay(float x)
{
    float value = 1 - x / 16;
    value = (value + std::abs(value)) / 2 + 0.01f; // so that its powers are not denormal
    value *= value, value *= value, value *= value;
    return value * value;
}

template <int LEVELS>
[[gnu::always_inline]] inline void
slice(float* values, const float* snrs, float* variances, size_t count)
{
    float levels[LEVELS];
    for (int k = 0; k < LEVELS; k++)
        levels[k] = level_of(k, LEVELS);
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        float nearest = 1e30f, sum = 0, first = 0, second = 0;
#pragma GCC unroll 8
        for (int k = 0; k < LEVELS; k++) {
            const float distance = squared(values[i] - levels[k]);
            nearest = distance < nearest ? distance : nearest;
        }
#pragma GCC unroll 8
        for (int k = 0; k < LEVELS; k++) {
            const float weight =
                decay(snrs[i] * std::abs(squared(values[i] - levels[k]) - nearest));
            sum += weight, first += weight * levels[k], second += weight * squared(levels[k]);
        }
        values[i] = first / sum;
        variances[i] += std::abs(second / sum - squared(values[i]));
    }
}

} // namespace

BACKSCATTER_SIMD void
slice_softly(unsigned levels, float* values, const float* snrs, float* variances, size_t count)
{
    if (levels == 2)
        slice<2>(values, snrs, variances, count);
    else if (levels == 4)
        slice<4>(values, snrs, variances, count);
    else
        slice<8>(values, snrs, variances, count);
}

double log_likelihood(unsigned levels, const float* values, const float* snrs, size_t count)
{
    constexpr double STRAY = 1e-3; // so that a carrier with a wrong gain does not decide
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        double sum = 0;
        for (unsigned k = 0; k < levels; k++)
            sum += decay(snrs[i] * squared(values[i] - level_of(k, levels)));
        total += std::log(sum / levels + STRAY);
    }
    return total;
}

} // namespace gr::backscatter::kernel
