// SPDX-License-Identifier: GPL-3.0-or-later
#include "interpolator.h"
#include "simd.h"
#include <cstdint>
#include <cmath>
#include <vector>

namespace gr::backscatter::kernel {
namespace {

constexpr int PHASES = 512, TAPS = 2 * INTERPOLATION_REACH, ROW = 2 * TAPS;
constexpr double WINDOW_SHAPE = 6;

//! A row for each phase, with each tap twice: for I and for Q.
std::vector<float> make_table()
{
    std::vector<float> table;
    for (int phase = 0; phase < PHASES; phase++) {
        for (int k = 0; k < TAPS; k++) {
            const double lag = k + 1 - INTERPOLATION_REACH - (phase + 0.5) / PHASES,
                         share = lag / INTERPOLATION_REACH;
            // The exponential window, which is all but Kaiser's.
            const double window = std::exp(WINDOW_SHAPE * (std::sqrt(1 - share * share) - 1));
            table.insert(table.end(), 2, window * std::sin(M_PI * lag) / (M_PI * lag));
        }
    }
    return table;
}

BACKSCATTER_SIMD void filter(const float* table,
                             const gr_complex* samples,
                             double first,
                             double step,
                             size_t count,
                             gr_complex* out)
{
    constexpr double ONE = 1ULL << 32; // times are in fixed point
    const uint64_t stride = std::llround(step * ONE);
    uint64_t time = first * ONE;
    for (size_t i = 0; i < count; i++, time += stride) {
        const float* in =
            reinterpret_cast<const float*>(samples + (time >> 32) + 1 - INTERPOLATION_REACH);
        const float* taps = table + uint32_t(time) / uint32_t(ONE / PHASES) * ROW;
        float8 sum = lanes(in) * lanes(taps);
#pragma GCC unroll 8
        for (int k = LANES; k < ROW; k += LANES)
            sum += lanes(in + k) * lanes(taps + k);
        out[i] = { (sum[0] + sum[4]) + (sum[2] + sum[6]),
                   (sum[1] + sum[5]) + (sum[3] + sum[7]) };
    }
}

} // namespace

void interpolate(
    const gr_complex* samples, double first, double step, size_t count, gr_complex* out)
{
    static const std::vector<float> table = make_table();
    const double whole = std::floor(first);
    filter(table.data(), samples + int64_t(whole), first - whole, step, count, out);
}

} // namespace gr::backscatter::kernel
