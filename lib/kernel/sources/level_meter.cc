// SPDX-License-Identifier: GPL-3.0-or-later
#include "level_meter.h"
#include "kernel/dsp/simd.h"
#include <algorithm>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t WINDOW_SAMPLES = 1 << 16;
constexpr float CLIPPED = 0.99f; // the top code of 8 bits is 0.992

struct sums {
    float peak, energy, clipped;
};

BACKSCATTER_SIMD sums add_up(const float* values, size_t count)
{
    float8 peak = {}, energy = {}, clipped = {};
    float tail[LANES] = {};
    std::copy(values + count / LANES * LANES, values + count, tail);
    for (size_t i = 0; i < count; i += LANES) {
        const float8 value = lanes(i + LANES <= count ? values + i : tail);
        const float8 square = value * value;
        peak = square > peak ? square : peak;
        energy += square;
        clipped = square >= CLIPPED * CLIPPED ? clipped + 1 : clipped;
    }
    float largest = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        largest = std::max(largest, float{ peak[lane] });
    return { __builtin_sqrtf(largest), sum_of_lanes(energy), sum_of_lanes(clipped) };
}

} // namespace

void level_meter::measure(const float* values, size_t samples)
{
    while (samples > 0) {
        const size_t count = std::min(samples, WINDOW_SAMPLES - d_count);
        const sums part = add_up(values, count * d_components);
        d_levels.peak = std::max(d_levels.peak, part.peak);
        d_energy += part.energy;
        d_clipped += static_cast<size_t>(part.clipped);
        d_count += count;
        values += count * d_components;
        samples -= count;
        if (d_count == WINDOW_SAMPLES) {
            add_window(d_levels);
            d_has_window = true;
            d_energy = d_count = d_clipped = 0;
        }
    }
}

signal_levels level_meter::levels() const
{
    signal_levels levels = d_levels;
    if (!d_has_window && d_count > 0)
        add_window(levels);
    return levels;
}

void level_meter::add_window(signal_levels& levels) const
{
    levels.loudest_power = std::max(levels.loudest_power, d_energy / d_count);
    levels.worst_clipping = std::max(levels.worst_clipping,
                                     static_cast<double>(d_clipped) / d_count / d_components);
}

} // namespace gr::backscatter::kernel
