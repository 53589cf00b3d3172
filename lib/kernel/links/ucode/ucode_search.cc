// SPDX-License-Identifier: GPL-3.0-or-later
#include "ucode_search.h"
#include "kernel/dsp/numbers.h"
#include <numeric>
#include <stdexcept>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr int PER_BIT = slice_store::PER_BIT;
constexpr int64_t FIRST_SLICE = -PER_BIT / 2;
// What a clock error may turn the tone by in a bit, in all and between two clocks searched.
constexpr double MOST_TURNS = 4, TURNS_APART = 0.4;
constexpr double BITS_APART = 0.3; // at the end of the known bits
constexpr double THRESHOLD_DEVIATIONS = 3.9, HIGHEST_THRESHOLD = 0.9;

} // namespace

ucode_search::ucode_search(const ucode_config& config)
    : d_pattern(config.known_bits.begin(), config.known_bits.end()),
      d_tolerance(std::min(config.clock_tolerance, 2 * MOST_TURNS / config.chips_per_bit)),
      d_spacing(
          std::min(2 * TURNS_APART / config.chips_per_bit, BITS_APART / d_pattern.size())),
      d_next(FIRST_SLICE)
{
    const double mean =
        std::accumulate(d_pattern.begin(), d_pattern.end(), 0.0) / d_pattern.size();
    if (!(mean > 0 && mean < 1))
        throw std::invalid_argument("the sync word needs both ones and zeros");
    for (double& bit : d_pattern)
        bit = (bit - mean) / std::sqrt(d_pattern.size() * mean * (1 - mean));

    const int reach = std::lround(d_tolerance / d_spacing);
    for (int i = -reach; i <= reach; i++) {
        clock& next = d_clocks.emplace_back(
            clock{ i * d_spacing, {}, sliding_buffer<float>(FIRST_SLICE) });
        for (size_t k = 0; k < d_pattern.size(); k++)
            next.offsets.push_back(std::lround(slice_store::bit_start({ 0, next.error }, k)));
    }
    d_peaks = peak_picker<ucode_candidate>(
        std::min(HIGHEST_THRESHOLD, THRESHOLD_DEVIATIONS / std::sqrt(d_pattern.size())),
        d_clocks[0].offsets.back());
}

void ucode_search::advance(const slice_store& slices,
                           bool has_ended,
                           std::deque<ucode_candidate>& found)
{
    for (clock& trial : d_clocks) {
        const slice_store::derotation turns = slices.derotation_for(trial.error);
        while (trial.sizes.end() + PER_BIT <= slices.end())
            trial.sizes.append_copies(slices.bit_size(trial.sizes.end(), turns), 1);
    }
    const int span = d_clocks[0].offsets.back();
    for (; d_next + span < d_clocks[0].sizes.end(); d_next++) {
        d_peaks.reach(d_next, found);
        for (const clock& trial : d_clocks) {
            if (const double now = correlation(trial); d_peaks.is_topped_by(now))
                d_peaks.hold(d_next, now, { { double(d_next), trial.error }, now });
        }
    }
    for (clock& trial : d_clocks)
        trial.sizes.forget_before(d_next);
    if (has_ended)
        d_peaks.finish(found);
}

double ucode_search::correlation(const clock& trial) const
{
    const float* sizes = trial.sizes.at(d_next);
    double match = 0, sum = 0, energy = 0;
    for (size_t k = 0; k < d_pattern.size(); k++) {
        const double size = sizes[trial.offsets[k]];
        match += d_pattern[k] * size;
        sum += size;
        energy += size * size;
    }
    return match / std::sqrt((1 + 1e-9) * energy - squared(sum) / d_pattern.size() + 1e-300);
}

} // namespace gr::backscatter::kernel
