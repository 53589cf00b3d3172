// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync_search.h"
#include "branch_fit.h"
#include "trend.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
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
// Chips are taken less their trend, so that a drifting level neither hides a frame nor looks
// like one. This span follows fast fading, and has nulls at the two tones of FM0 and
// Manchester.
constexpr int TREND_CHIPS = 4, TREND_STEPS = TREND_CHIPS / 2 * STEPS_PER_CHIP;
// Between neighbouring clocks, the sync word's length differs by this many chips.
constexpr double CLOCK_SPACING_CHIPS = 0.5;

constexpr double HIGHEST_THRESHOLD = 0.82;
// The search grows as the square of the word. These bound its products, over all the clocks.
constexpr double PRODUCTS_PER_SECOND = 2.5e8, SPREAD_PRODUCTS_PER_STEP = 8e3;
// A few bits of a Miller subcarrier match all through a frame, and crowd out the true start.
constexpr size_t LEAST_SEARCHED_CHIPS = 64, LEAST_SEARCHED_BITS = 12, LEAST_SPREAD_BITS = 2;
constexpr double USUAL_TRIALS_PER_BIT = 30;
constexpr double MIN_EB_N0 = 0.8; // -1 dB as the search sees it, with its coarse timing
// Below this share of the level, changes are the rounding of a constant input.
constexpr double ROUNDING = 1e-6;
constexpr double HALF_WORD_MARGIN = 2; // standard deviations
constexpr double SEGMENT_COST = 3;     // of evidence, for each further gain
constexpr double TONES_FREEDOM = 0.8;  // amplitudes are skewed, and so have a longer tail

// Of the word's. Less its trend, a long run of equal chips has none, and so tells nothing.
constexpr double LEAST_TESTED_ENERGY = 0.25;

double threshold_for(const deframer_config& config)
{
    const bool is_coded = config.format && config.format->corrects_errors();
    const double chip_snr = 2 * MIN_EB_N0 / config.chips_per_bit() / (is_coded ? 2.5 : 1);
    const double clocks = std::max(1.0, 2 * config.clock_tolerance / clock_spacing(config));
    const double trials =
        STEPS_PER_CHIP * clocks * config.chips_per_bit() / USUAL_TRIALS_PER_BIT;
    const double by_chance =
        share_for_evidence(candidate::LEAST_EVIDENCE + config.is_spread() * std::log(trials),
                           degrees_of_freedom(config, searched_chips(config)));
    // Removing the trend takes much of an unbalanced word with it.
    const double share = config.is_balanced() ? chip_snr : chip_snr / 2;
    return std::min(std::max(share / (1 + share), by_chance), HIGHEST_THRESHOLD);
}

//! Each chip's tap for each stream in turn.
std::vector<float> taps_for(const deframer_config& config)
{
    std::vector<double> pattern;
    for (size_t k = 0; k < searched_chips(config); k++) {
        for (unsigned stream = 0; stream < std::max(1u, config.tones); stream++)
            pattern.push_back(config.level_of(config.sync_chips[k], stream));
    }
    if (!config.is_centred)
        std::transform(pattern.begin(),
                       pattern.end(),
                       trend_of(pattern, TREND_CHIPS).begin(),
                       pattern.begin(),
                       std::minus());
    const double norm =
        std::sqrt(std::inner_product(pattern.begin(), pattern.end(), pattern.begin(), 0.0));
    for (double& tap : pattern)
        tap /= norm;
    return { pattern.begin(), pattern.end() };
}

sync_search::word word_for(const deframer_config& config, double threshold)
{
    sync_search::word word{ taps_for(config), {} };
    const size_t chips = searched_chips(config), size = word.taps.size();
    const bool may_turn =
        config.may_turn && !config.is_spread() && chips >= 2 * config.coherent_chips();
    const size_t count = may_turn ? chips / config.coherent_chips() : 2;
    word.turning_cost =
        may_turn ? std::exp(2 * SEGMENT_COST * (count - 1) / degrees_of_freedom(config, chips))
                 : 0;
    const double in_parts = may_turn ? 1 - (1 - threshold) / word.turning_cost : 4;
    double done = 0;
    for (size_t k = 1, first = 0; k <= count; k++) {
        const size_t end = k * chips / count * (size / chips);
        const float* taps = word.taps.data();
        const double norm = std::inner_product(taps + first, taps + end, taps + first, 1e-9);
        done += norm, first = end;
        // Half of a long word rules out nearly every place.
        const auto so_far = [&](double whole) {
            const double margin = HALF_WORD_MARGIN * std::sqrt(std::max(0.0, 1 - whole)) *
                                  std::sqrt(1.0 / end - 1.0 / size);
            return squared(std::max(0.0, std::sqrt(whole) - margin));
        };
        const bool is_tested = 2 * k >= count && done >= LEAST_TESTED_ENERGY;
        word.segments.push_back({ end,
                                  float(1 / norm),
                                  float(is_tested ? so_far(threshold) * done : -1),
                                  float(so_far(in_parts)) });
    }
    return word;
}

struct batch {
    std::array<float, BATCH> coherent, noncoherent;
};

//! Returns whether any score is above its threshold.
BACKSCATTER_SIMD bool correlate(const sync_search::inputs& streams,
                                unsigned stream_bits,
                                const std::vector<int>& offsets,
                                const sync_search::word& word,
                                float energy_floor,
                                batch& scores)
{
    constexpr int VECTORS = BATCH / LANES; // as many sums as there are registers for
    float8 whole[VECTORS] = {}, parts[VECTORS] = {}, energy[VECTORS];
    for (float8& each : energy)
        each = float8{} + energy_floor;
    size_t k = 0;
    for (const auto& [end, per_norm, coherent, noncoherent] : word.segments) {
        float8 match[VECTORS] = {};
        for (; k < end; k++) {
            const float* chips =
                streams[k & ((1 << stream_bits) - 1)] + offsets[k >> stream_bits];
#pragma GCC unroll 4
            for (int i = 0; i < VECTORS; i++) {
                const float8 chip = lanes(chips + i * LANES);
                match[i] += word.taps[k] * chip;
                energy[i] += chip * chip;
            }
        }
        lane_numbers above = {};
#pragma GCC unroll 4
        for (int i = 0; i < VECTORS; i++) {
            whole[i] += match[i], parts[i] += match[i] * match[i] * per_norm;
            above |= (whole[i] * whole[i] > coherent * energy[i]) |
                     (parts[i] > noncoherent * energy[i]);
        }
        if (!any_lane(above))
            return false;
    }
#pragma GCC unroll 4
    for (int i = 0; i < VECTORS; i++) {
        lanes(&scores.coherent[i * LANES]) = whole[i] * whole[i] / energy[i];
        lanes(&scores.noncoherent[i * LANES]) =
            1 - (1 - parts[i] / energy[i]) * word.turning_cost;
    }
    return true;
}

//! The chip that starts at each step, less \p trend of its trend. Its first and last step count
//! \p outer.
BACKSCATTER_SIMD void
detrend(const float* steps, size_t count, float outer, float trend, float* __restrict chips)
{
    for (size_t i = 0; i < count; i++) {
        float chip = 0;
#pragma GCC unroll 8
        for (int j = -TREND_CHIPS / 2; j <= TREND_CHIPS / 2; j++) {
            const float* first = steps + i + j * STEPS_PER_CHIP;
            chip +=
                ((j == 0) - trend / TREND_CHIPS / (2 * std::abs(j) == TREND_CHIPS ? 2 : 1)) *
                (outer * (first[0] + first[3]) + (first[1] + first[2]));
        }
        chips[i] = chip;
    }
}

} // namespace

double degrees_of_freedom(const deframer_config& config, size_t chips)
{
    const double each = config.tones > 0    ? TONES_FREEDOM * (config.tones - 1)
                        : config.is_centred ? 1
                                            : 1 - (TREND_CHIPS + 0.5) / squared(TREND_CHIPS);
    return std::max(1.0, each * chips - branch_fit::FITTED_PARAMETERS);
}

size_t searched_chips(const deframer_config& config)
{
    const double products = config.is_spread()
                                ? SPREAD_PRODUCTS_PER_STEP
                                : PRODUCTS_PER_SECOND / STEPS_PER_CHIP / config.chip_rate;
    const size_t affordable =
        std::sqrt(products * CLOCK_SPACING_CHIPS / std::max(2 * config.clock_tolerance, 1e-3));
    const size_t least =
        (config.is_spread() ? LEAST_SPREAD_BITS : LEAST_SEARCHED_BITS) * config.chips_per_bit();
    return std::min(config.sync_chips.size(),
                    std::max({ affordable, LEAST_SEARCHED_CHIPS, least }));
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
      d_is_centred(config.is_centred),
      d_freedom(degrees_of_freedom(config, searched_chips(config))),
      d_word(word_for(config, threshold_for(config))),
      d_inputs(std::max(1u, config.tones),
               { 0,
                 sliding_buffer<float>(-EARLY_STEPS - TREND_STEPS),
                 sliding_buffer<float>(-EARLY_STEPS) }),
      d_next_step(-EARLY_STEPS),
      d_peaks(threshold_for(config), PEAK_RADIUS_STEPS)
{
    const double spacing = clock_spacing(config);
    const int count = std::max(1L, std::lround(2 * config.clock_tolerance / spacing));
    for (int i = 0; i < count; i++) {
        const double speed = 1 + spacing * (i - (count - 1) / 2.0);
        clock& next = d_clocks.emplace_back();
        next.chip_length = config.samples_per_chip / speed;
        for (size_t k = 0; k < searched_chips(config); k++)
            next.offsets.push_back(std::lround(k * STEPS_PER_CHIP / speed));
        d_reach = std::max(d_reach, next.offsets.back());
    }
}

double sync_search::settled_until() const
{
    return d_peaks.settled_until(d_next_step) * d_step_length;
}

double sync_search::trials_per_chip() const { return STEPS_PER_CHIP * d_clocks.size(); }

void sync_search::push(inputs samples, size_t count, std::deque<candidate>& found)
{
    for (size_t length; (length = std::min(CACHED_SAMPLES, count)) > 0; count -= length) {
        push_piece(samples, length, found);
        for (size_t k = 0; k < d_inputs.size(); k++)
            samples[k] += length;
    }
}

void sync_search::push_piece(const inputs& samples, size_t count, std::deque<candidate>& found)
{
    for (size_t k = 0; k < d_inputs.size(); k++) {
        auto& [partial_sum, steps, chips] = d_inputs[k];
        float* step = steps.grow((d_partial_count + count) / d_step_length);
        size_t i = 0;
        if (d_step_length == 1)
            std::copy_n(samples[k], i = count, step);
        float sum = partial_sum;
        for (int summed = d_partial_count; i < count; i++) {
            sum += samples[k][i];
            if (++summed == d_step_length)
                *step++ = std::exchange(sum, 0), summed = 0;
        }
        partial_sum = sum;
        const int64_t first = chips.end();
        if (const int64_t fresh = steps.end() - (first + TREND_STEPS + STEPS_PER_CHIP - 1);
            fresh > 0)
            detrend(steps.at(first), fresh, !d_is_matched, !d_is_centred, chips.grow(fresh));
    }
    d_partial_count = (d_partial_count + count) % d_step_length;
    while (d_next_step + BATCH + d_reach <= d_inputs[0].chips.end())
        search_batch(found);
    for (stream& each : d_inputs)
        each.steps.forget_before(d_next_step - TREND_STEPS),
            each.chips.forget_before(d_next_step);
}

void sync_search::search_batch(std::deque<candidate>& found)
{
    const double rounding = ROUNDING * STEPS_PER_CHIP * d_inputs[0].steps[d_next_step];
    const float energy_floor = std::min(d_word.taps.size() * rounding * rounding + 1e-36, 1e38);
    inputs chips;
    for (size_t k = 0; k < d_inputs.size(); k++)
        chips[k] = d_inputs[k].chips.at(d_next_step);
    const unsigned stream_bits = __builtin_ctz(d_inputs.size());
    d_best.clear();
    for (const clock& trial : d_clocks) {
        batch scores;
        if (!correlate(chips, stream_bits, trial.offsets, d_word, energy_floor, scores))
            continue;
        d_best.resize(BATCH);
        for (int i = 0; i < BATCH; i++) {
            const bool turns =
                d_word.turning_cost > 0 && scores.noncoherent[i] > scores.coherent[i];
            const float score = turns ? scores.noncoherent[i] : scores.coherent[i];
            if (score > d_best[i].score)
                d_best[i] = { 0, trial.chip_length, score, 0, turns };
        }
    }
    for (int i = 0; i < BATCH && (!d_best.empty() || d_peaks.is_holding()); i++) {
        const double step = d_next_step + i;
        d_peaks.reach(step, found);
        if (!d_best.empty() && d_peaks.is_topped_by(d_best[i].score)) {
            candidate own = d_best[i];
            own.start = step * d_step_length, own.evidence = evidence_of(own.score, d_freedom);
            d_peaks.hold(step, own.score, own);
        }
    }
    d_next_step += BATCH;
}

} // namespace gr::backscatter::kernel
