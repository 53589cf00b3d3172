// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_doubts.h"

#include "kernel/dsp/numbers.h"
#include "sequence_detector.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr double OTHER_SYNC_PRIOR = 0.01; // for each way in which it could differ
constexpr double EARLY_SYNC_PRIOR = 0.05;
constexpr double SYNC_ERROR_ALLOWANCE = 4;   // times the number that noise explains
constexpr double MAX_CHIP_ERROR_RATE = 0.03; // a worse fit than this is not due to noise
constexpr double LEAST_SYNC_SHARE = 0.5, SYNC_SLACK = 4; // of the evidence that it should have
constexpr double LEAST_SWING = 0.3, LEAST_CENTRED_SWING = 0.45;
constexpr double MISFIT_OVER_NOISE = 1.2, LEAST_MISFIT = 0.02; // shares of the energy
constexpr size_t STRETCH_CHIPS = 16, SILENT_CHIPS = 6;

//! The log-likelihood ratio for a chip being as it was taken, against the likeliest other
//! symbol.
double support_of(const frame_estimate& estimate, size_t chip)
{
    const deframer_config& config = estimate.problem().config;
    const uint8_t taken = estimate.symbols()[chip];
    std::array<double, deframer_config::MOST_LEVELS> costs = {};
    for (const branch_fit& branch : estimate.fit().branches) {
        // Against the baseline that the other chips imply, which this one has not pulled along.
        // The first has neighbours on one side only, as the last has.
        const double precision = chip > 0 ? branch.precision : branch.filter.back().precision;
        const double variance = branch.variances[chip] + 1 / precision - 1;
        const double error = branch.residual(chip, taken) * variance / branch.variances[chip];
        for (size_t m = 0; m < config.symbols(); m++) {
            const double moved = branch.gains[chip] * (branch.levels[taken] - branch.levels[m]);
            costs[m] += cost_of_error(squared((error + moved) / branch.noise) / variance);
        }
    }
    const double own = std::exchange(costs[taken], INFINITY);
    return *std::min_element(costs.begin(), costs.begin() + config.symbols()) - own;
}

//! When the preamble begins, and the length of its chips.
timing_filter::symbol preamble_clock(const frame_estimate& estimate)
{
    const deframer_config& config = estimate.problem().config;
    const std::vector<double>& edges = estimate.boundaries();
    const double chip = (edges[config.sync_chips.size()] - edges[0]) / config.sync_chips.size();
    return { edges[0] - config.preamble_chips.size() * chip, chip };
}

bool is_silent(const branch_fit& branch, double time, double chip)
{
    const double level = branch.signal->mean(time, time + SILENT_CHIPS * chip);
    double squares = 0;
    for (size_t k = 0; k < SILENT_CHIPS; k++, time += chip)
        squares += squared(branch.signal->mean(time + 0.1 * chip, time + 0.9 * chip) - level);
    return squares / SILENT_CHIPS < squared(branch.gain) / 2;
}

} // namespace

bool misses_sync(const frame_estimate& estimate)
{
    const double unfitted = 1 + branch_fit::FITTED_PARAMETERS;
    const double share = (estimate.problem().config.sync_chips.size() - unfitted) /
                         (estimate.symbols().size() - unfitted);
    return estimate.sync_evidence() <
           LEAST_SYNC_SHARE * share * estimate.fit().evidence - SYNC_SLACK;
}

bool is_other_signal(const frame_estimate& estimate)
{
    if (misses_sync(estimate))
        return true;
    if (!estimate.problem().config.has_long_bits())
        return false;
    // The second and fourth moments tell two levels from Gaussian noise, whatever the bits are.
    const branch_fit& branch = estimate.fit().strongest();
    const bit_vector& symbols = estimate.symbols();
    const double count = symbols.size();
    double second = 1e-300, fourth = 0, match = 0;
    for (size_t k = 0; k < symbols.size(); k++) {
        const double swing = (branch.chips[k] - branch.baseline[k]) / branch.noise;
        second += squared(swing), fourth += squared(squared(swing));
        match += swing * std::copysign(1, branch.gains[k]) * branch.levels[symbols[k]];
    }
    const double keyed = std::sqrt(std::max(1e-4, 1.5 - count * fourth / squared(second) / 2));
    const double noise = 1 - keyed, deviation = std::sqrt(noise / count) / keyed;
    const double unexplained = 1 - squared(match) / (second * count);
    return unexplained > MISFIT_OVER_NOISE * noise + 3 * deviation + LEAST_MISFIT;
}

double odds_of_other_sync(const frame_estimate& estimate)
{
    const deframer_config& config = estimate.problem().config;
    const bit_vector& sync = config.sync_chips;
    const size_t count = sync.size(), bit = config.chips_per_bit();
    std::vector<double> sums(std::min(count + 1, estimate.symbols().size()) + 1);
    double wrong = 0, odds = 0;
    for (size_t k = 0; k + 1 < sums.size(); k++) {
        sums[k + 1] = sums[k] + support_of(estimate, k);
        wrong += k < count && sums[k + 1] < sums[k];
    }
    const auto consider = [&](double against) {
        odds += OTHER_SYNC_PRIOR * std::exp(std::min(50.0, -against));
    };
    // No other word differs in less than half of a long bit.
    const size_t step = config.has_long_bits() ? bit / 2 : 1;
    const size_t few = std::max(step, std::min<size_t>(2, bit));
    // One wrong bit inverts a few chips, or in a code with memory all before it or after it.
    for (size_t end = step + count % step; end <= count; end += step) {
        consider(sums[end]);
        if (end > few)
            consider(sums[end] - sums[end - few]);
        if (bit > few && end >= bit && (count - end) % bit == 0)
            consider(sums[end] - sums[end - bit]);
        if (config.line_code.size() > 1 && count - end < bit)
            consider(sums.back() - sums[end - step]);
    }
    // Or the word's start is really the silence before a frame.
    double against = -std::log(EARLY_SYNC_PRIOR / OTHER_SYNC_PRIOR);
    for (size_t k = 1; k < count / 2; k++) {
        if (sync[k] != sync[0] && (against += sums[k + 1] - sums[k], k + 2 >= step))
            consider(against);
    }
    const double by_noise = std::min(estimate.fit().chip_error_rate(), MAX_CHIP_ERROR_RATE);
    const bool is_plain = config.has_long_bits()
                              ? odds > 1
                              : wrong > 1.5 + SYNC_ERROR_ALLOWANCE * count * by_noise;
    return is_plain && !config.format->corrects_errors() ? INFINITY : odds;
}

bool fades_out(const frame_estimate& estimate)
{
    const deframer_config& config = estimate.problem().config;
    const double least = config.is_centred ? LEAST_CENTRED_SWING : LEAST_SWING;
    const size_t end = estimate.data_end(),
                 length = std::min(end, std::max(STRETCH_CHIPS, 4 * config.chips_per_bit()));
    std::vector<double> sums(end + 1); // of how much further than the least the chips swing
    for (size_t k = 0; k < end; k++) {
        sums[k + 1] = sums[k];
        for (const branch_fit& branch : estimate.fit().branches) {
            const double level = branch.levels[estimate.symbols()[k]];
            const double seen = branch.gains[k] * (branch.chips[k] - branch.baseline[k]);
            sums[k + 1] += (seen - least * squared(branch.gain) * level) * level *
                           branch.precision / (squared(branch.noise) * branch.variances[k]);
        }
        if (k + 1 >= length && sums[k + 1] < sums[k + 1 - length])
            return true;
    }
    return false;
}

// A sync word that is more of the preamble fits at many places. Only one has all of that before
// it, and the idle tag before that.
double misplaced_preamble(const frame_estimate& estimate)
{
    const branch_fit& branch = estimate.fit().strongest();
    const deframer_config& config = *branch.config;
    if (config.preamble_chips.empty() || branch.is_rebuilt() || branch.has_fast_baseline())
        return 0;
    const timing_filter::symbol clock = preamble_clock(estimate);
    const auto cost = [&](double place, double level) {
        const double time = clock.time + place * clock.period;
        const double swing =
            branch.signal->mean(time, time + clock.period) - branch.baseline[0];
        return cost_of_error(squared((swing - branch.gains[0] * level) / branch.noise));
    };
    const double idle = config.is_centred ? 0 : branch.levels[0];
    double late = 0, most = 0;
    for (size_t k = 0; k < config.preamble_chips.size(); k++) {
        const double level = branch.levels[config.preamble_chips[k]];
        most = std::max(most, late += cost(k, level) - cost(k, idle));
    }
    for (const double place : { -1, -2 }) {
        const double keyed =
            std::min(cost(place, branch.levels[0]), cost(place, branch.levels[1]));
        most = std::max(most, cost(place, idle) - keyed);
    }
    return most;
}

bool follows_silence(const frame_estimate& estimate)
{
    const auto [start, chip] = preamble_clock(estimate);
    return is_silent(estimate.fit().strongest(), start - SILENT_CHIPS * chip, chip);
}

bool precedes_silence(const frame_estimate& estimate)
{
    const double* end = &estimate.boundaries()[estimate.data_end()];
    return is_silent(estimate.fit().strongest(), end[0], end[0] - end[-1]);
}

} // namespace gr::backscatter::kernel
