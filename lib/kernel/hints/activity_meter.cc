// SPDX-License-Identifier: GPL-3.0-or-later
#include "activity_meter.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

// A block of noise is within two octaves of its usual variance, and has a kurtosis of 2.8.
// Two levels have one of 1, and a tone of 1.5.
constexpr size_t BURST_OCTAVES = 4, FEWEST_BURSTS = 2, FEWEST_BLOCKS = 4;
constexpr double MOST_KEYED_KURTOSIS = 2;

} // namespace

void activity_meter::push(const float* samples, size_t count)
{
    while (count > 0) {
        const size_t run = std::min(count, d_samples_per_chip - d_filled % d_samples_per_chip);
        d_chips[d_filled / d_samples_per_chip] += std::reduce(samples, samples + run, 0.0f);
        samples += run, count -= run, d_filled += run;
        if (d_filled == BLOCK_CHIPS * d_samples_per_chip) {
            measure_block();
            d_chips.fill(0);
            d_filled = 0;
        }
    }
}

void activity_meter::measure_block()
{
    const double mean = std::accumulate(d_chips.begin(), d_chips.end(), 0.0) / BLOCK_CHIPS;
    double second = 0, fourth = 0;
    for (const double chip : d_chips) {
        const double square = (chip - mean) * (chip - mean);
        second += square, fourth += square * square;
    }
    if (!std::isnormal(fourth)) // a dropout
        return;
    const int middle = d_variances.size() / 2;
    d_variances[middle + std::clamp(std::ilogb(second), -middle, middle - 1)]++;
    d_kurtosis_sum += BLOCK_CHIPS * fourth / (second * second);
    d_blocks++;
}

bool activity_meter::is_active() const
{
    if (d_blocks < FEWEST_BLOCKS)
        return false;
    size_t quiet = 0; // the octave of the quietest tenth
    for (uint64_t below = d_variances[0]; 10 * below < d_blocks;)
        below += d_variances[++quiet];
    const auto loud = d_variances.begin() + std::min(quiet + BURST_OCTAVES, d_variances.size());
    return std::accumulate(loud, d_variances.end(), uint64_t{ 0 }) >= FEWEST_BURSTS ||
           d_kurtosis_sum < MOST_KEYED_KURTOSIS * d_blocks;
}

} // namespace gr::backscatter::kernel
