// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync_search.h"
#include "chip_fit.h"
#include "trend.h"
#include "../simd.h"
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr int STEPS_PER_CHIP = 4;
constexpr int BATCH = 32;
constexpr size_t CACHED_SAMPLES = 2048;
// No wider: noise can lift a sidelobe, one chip away, above the true peak.
constexpr int PEAK_RADIUS_STEPS = 2;
constexpr int EARLY_STEPS = 2 * STEPS_PER_CHIP; // a frame may begin with the stream
constexpr int TREND_STEPS = FAST_TREND.reach() * STEPS_PER_CHIP;
// Between neighbouring clocks, the sync word's length differs by this many chips.
constexpr double CLOCK_SPACING_CHIPS = 0.5;

// Loose enough to pass every frame that could be decoded. Noise passes a short sync word
// a few times in a thousand chips, which bounds the work spent on false starts.
constexpr double MIN_EVIDENCE = 4.5, HIGHEST_THRESHOLD = 0.82;
constexpr double SPREAD_WORK = 8e3; // products for each step, over all the clocks
constexpr double USUAL_TRIALS_PER_BIT = 30;
constexpr double MIN_EB_N0 = 0.8; // -1 dB as the search sees it, with its coarse timing
// Below this share of the level, changes are the rounding of a constant input.
constexpr double ROUNDING = 1e-6;
constexpr double HALF_WORD_MARGIN = 2.5; // standard deviations

double threshold_for(const deframer_config& config)
{
    const bool is_coded = config.format && config.format->corrects_errors();
    const double chip_snr = 2 * MIN_EB_N0 / config.chips_per_bit() / (is_coded ? 2.5 : 1);
    const double clocks = std::max(1.0, 2 * config.clock_tolerance / clock_spacing(config));
    const double trials =
        STEPS_PER_CHIP * clocks * config.chips_per_bit() / USUAL_TRIALS_PER_BIT;
    const double by_chance = correlation_for_evidence(
        MIN_EVIDENCE + config.is_spread() * std::log(trials), searched_chips(config));
    // Removing the trend takes much of an unbalanced word with it.
    const double share = config.is_balanced() ? chip_snr : chip_snr / 2;
    return std::min(std::max(share / (1 + share), by_chance), HIGHEST_THRESHOLD);
}

//! The stronger half of a long word rules out nearly every place.
std::vector<sync_search::word::stage> stages_for(const std::vector<float>& taps,
                                                 double threshold)
{
    const size_t half = taps.size() / 2;
    const double least =
        std::sqrt(threshold) - HALF_WORD_MARGIN * (1 - threshold) / std::sqrt(taps.size());
    if (least * std::sqrt(half) < HALF_WORD_MARGIN) // noise would pass too often
        return { { taps.size(), float(threshold) } };
    const double share =
        std::inner_product(taps.begin(), taps.begin() + half, taps.begin(), 0.0);
    return { { half, float(least * least * share) }, { taps.size(), float(threshold) } };
}

using batch = std::array<float, BATCH>;

//! Returns whether any score is above the threshold.
BACKSCATTER_SIMD bool correlate(const float* chips,
                                const std::vector<int>& offsets,
                                const sync_search::word& word,
                                float energy_floor,
                                batch& scores)
{
    constexpr int VECTORS = BATCH / LANES; // as many sums as there are registers for
    float8 match[VECTORS] = {}, energy[VECTORS] = {};
    size_t k = 0;
    for (const auto& [end, threshold] : word.stages) {
        for (; k < end; k++) {
#pragma GCC unroll 4
            for (int i = 0; i < VECTORS; i++) {
                const float8 chip = lanes(chips + offsets[k] + i * LANES);
                match[i] += word.taps[k] * chip;
                energy[i] += chip * chip;
            }
        }
        lane_numbers above = {};
#pragma GCC unroll 4
        for (int i = 0; i < VECTORS; i++)
            above |= match[i] * match[i] > threshold * (energy[i] + energy_floor);
        if (!any_lane(above))
            return false;
    }
#pragma GCC unroll 4
    for (int i = 0; i < VECTORS; i++)
        lanes(&scores[i * LANES]) = match[i] * match[i] / (energy[i] + energy_floor);
    return true;
}

//! The chip that starts at each step, less its trend. Its first and last step count \p outer.
BACKSCATTER_SIMD void
detrend(const float* steps, size_t count, float outer, float* __restrict chips)
{
    for (size_t i = 0; i < count; i++) {
        float chip = 0;
#pragma GCC unroll 8
        for (int j = -FAST_TREND.reach(); j <= FAST_TREND.reach(); j++) {
            const float* first = steps + i + j * STEPS_PER_CHIP;
            chip += float((j == 0) - FAST_TREND.tap(j)) *
                    (outer * (first[0] + first[3]) + (first[1] + first[2]));
        }
        chips[i] = chip;
    }
}

} // namespace

size_t searched_chips(const deframer_config& config)
{
    const size_t all = config.sync_chips.size();
    if (!config.is_spread())
        return all;
    const double affordable = std::sqrt(SPREAD_WORK * CLOCK_SPACING_CHIPS /
                                        std::max(2 * config.clock_tolerance, 1e-3));
    return std::min(all, std::max<size_t>(affordable, 2 * config.chips_per_bit()));
}

double clock_spacing(const deframer_config& config)
{
    const double range = 2 * config.clock_tolerance;
    const double widest = CLOCK_SPACING_CHIPS / searched_chips(config);
    return range > 0 ? range / std::ceil(range / widest) : widest;
}

int64_t sync_search::lead_in(const deframer_config& config)
{
    return int64_t{ EARLY_STEPS + TREND_STEPS } * config.samples_per_chip / STEPS_PER_CHIP;
}

sync_search::sync_search(const deframer_config& config)
    : d_step_length(config.samples_per_chip / STEPS_PER_CHIP),
      d_is_matched(config.is_matched),
      d_threshold(threshold_for(config)),
      d_steps(-EARLY_STEPS - TREND_STEPS),
      d_chips(-EARLY_STEPS),
      d_next_step(-EARLY_STEPS)
{
    const std::vector<double> pattern = FAST_TREND.removed_from(to_symbols(
        { config.sync_chips.begin(), config.sync_chips.begin() + searched_chips(config) }));
    std::vector<size_t> order(pattern.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) {
        return std::abs(pattern[a]) > std::abs(pattern[b]);
    });
    const double norm =
        std::sqrt(std::inner_product(pattern.begin(), pattern.end(), pattern.begin(), 0.0));
    for (const size_t k : order)
        d_word.taps.push_back(pattern[k] / norm);
    d_word.stages = stages_for(d_word.taps, d_threshold);

    const double spacing = clock_spacing(config);
    const int count = std::max(1L, std::lround(2 * config.clock_tolerance / spacing));
    for (int i = 0; i < count; i++) {
        const double speed = 1 + spacing * (i - (count - 1) / 2.0);
        clock& next = d_clocks.emplace_back();
        next.chip_length = config.samples_per_chip / speed;
        for (const size_t k : order)
            next.offsets.push_back(std::lround(k * STEPS_PER_CHIP / speed));
        d_reach =
            std::max(d_reach, *std::max_element(next.offsets.begin(), next.offsets.end()));
    }
}

double sync_search::settled_until() const
{
    return static_cast<double>(d_peak.score > 0 ? d_peak.step : d_next_step) * d_step_length;
}

double sync_search::trials_per_chip() const { return STEPS_PER_CHIP * d_clocks.size(); }

void sync_search::push(const float* samples, size_t count, std::deque<candidate>& found)
{
    for (size_t done = 0; done < count; done += CACHED_SAMPLES)
        push_piece(samples + done, std::min(CACHED_SAMPLES, count - done), found);
}

void sync_search::push_piece(const float* samples, size_t count, std::deque<candidate>& found)
{
    float* step = d_steps.grow((d_partial_count + count) / d_step_length);
    size_t i = 0;
    if (d_step_length == 1)
        std::copy_n(samples, i = count, step);
    float sum = d_partial_sum;
    int summed = d_partial_count;
    for (; i < count; i++) {
        sum += samples[i];
        if (++summed == d_step_length)
            *step++ = std::exchange(sum, 0), summed = 0;
    }
    d_partial_sum = sum, d_partial_count = summed;
    const int64_t first = d_chips.end();
    if (const int64_t fresh = d_steps.end() - (first + TREND_STEPS + STEPS_PER_CHIP - 1);
        fresh > 0)
        detrend(d_steps.at(first), fresh, d_is_matched ? 0 : 1, d_chips.grow(fresh));
    while (d_next_step + BATCH + d_reach <= d_chips.end())
        search_batch(found);
    d_steps.forget_before(d_next_step - TREND_STEPS);
    d_chips.forget_before(d_next_step);
}

void sync_search::search_batch(std::deque<candidate>& found)
{
    const double rounding = ROUNDING * STEPS_PER_CHIP * d_steps[d_next_step];
    const float energy_floor = d_word.taps.size() * rounding * rounding + 1e-36;
    batch scores, best;
    std::array<double, BATCH> chip_lengths;
    bool has_peak = false;
    for (const clock& trial : d_clocks) {
        if (!correlate(d_chips.at(d_next_step), trial.offsets, d_word, energy_floor, scores))
            continue;
        if (!std::exchange(has_peak, true))
            best = {};
        for (int i = 0; i < BATCH; i++) {
            if (scores[i] > best[i]) {
                best[i] = scores[i];
                chip_lengths[i] = trial.chip_length;
            }
        }
    }
    if (!has_peak && d_peak.score == 0) {
        d_next_step += BATCH;
        return;
    }
    for (int i = 0; i < BATCH; i++, d_next_step++) {
        if (d_peak.score > 0 && d_next_step > d_peak.step + PEAK_RADIUS_STEPS) {
            found.push_back({ static_cast<double>(d_peak.step) * d_step_length,
                              d_peak.chip_length,
                              d_peak.score });
            d_peak = {};
        }
        if (has_peak && best[i] > std::max(d_threshold, d_peak.score))
            d_peak = { d_next_step, best[i], chip_lengths[i] };
    }
}

} // namespace gr::backscatter::kernel
