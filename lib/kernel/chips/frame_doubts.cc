// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_doubts.h"

#include "kernel/dsp/numbers.h"
#include "sequence_detector.h"

#include <algorithm>
#include <cmath>
#include <numeric>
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
        const double variance = branch.variances[chip] + 1 / branch.precision - 1;
        const double error = branch.residual(chip, taken) * variance / branch.variances[chip];
        const double local = variance * (branch.unrest.empty() ? 1 : branch.unrest[chip]);
        for (size_t m = 0; m < config.symbols(); m++) {
            const double moved = branch.gains[chip] * (branch.levels[taken] - branch.levels[m]);
            costs[m] += cost_of_error(squared((error + moved) / branch.noise) / local, true);
        }
    }
    const double own = std::exchange(costs[taken], INFINITY);
    return *std::min_element(costs.begin(), costs.begin() + config.symbols()) - own;
}

//! \p support is that of the sync word's chips, and of the one after it.
double odds_of_other_sync(const deframer_config& config, const std::vector<double>& support)
{
    const bit_vector& sync = config.sync_chips;
    const size_t count = sync.size(), bit = config.chips_per_bit();
    // No other word differs in less than half of a long bit.
    const size_t step = config.has_long_bits() ? bit / 2 : 1;
    const size_t few = std::max(step, std::min<size_t>(2, bit));
    std::vector<double> sums(support.size() + 1);
    std::partial_sum(support.begin(), support.end(), sums.begin() + 1);
    double odds = 0;
    const auto consider = [&](double against) { odds += std::exp(std::min(50.0, -against)); };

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
        if (sync[k] == sync[0])
            continue;
        against += support[k];
        if (k + 2 >= step)
            consider(against);
    }
    return OTHER_SYNC_PRIOR * odds;
}

//! Running sums of how far the chips swing the way that they should, and of how far they
//! should.
struct swings {
    std::vector<double> seen = { 0 }, expected = { 0 };

    explicit swings(const frame_estimate& estimate)
    {
        for (size_t k = 0; k < estimate.symbols().size(); k++) {
            double match = 0, norm = 0;
            for (const branch_fit& branch : estimate.fit().branches) {
                const double level = branch.levels[estimate.symbols()[k]];
                const double weight =
                    level * branch.precision / (squared(branch.noise) * branch.variances[k]);
                match += weight * branch.gains[k] * (branch.chips[k] - branch.baseline[k]);
                norm += weight * squared(branch.gain) * level;
            }
            seen.push_back(seen.back() + match), expected.push_back(expected.back() + norm);
        }
    }

    double share(size_t first, size_t end) const
    {
        return (seen[end] - seen[first]) / (expected[end] - expected[first]);
    }
};

// The second and fourth moments tell two levels from Gaussian noise, whatever the bits are.
bool misses_clear_chips(const branch_fit& branch, const bit_vector& symbols)
{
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

//! A sync word that is more of the preamble fits at many places. Only one has all of that
//! before it, and the idle tag before that.
double misplaced_preamble(const branch_fit& branch, double start, double chip)
{
    const deframer_config& config = *branch.config;
    if (config.preamble_chips.empty() || branch.is_rebuilt() || branch.has_fast_baseline())
        return 0;
    const auto cost = [&](double place, double level) {
        const double time = start + place * chip;
        const double swing = branch.signal->mean(time, time + chip) - branch.baseline[0];
        return cost_of_error(squared((swing - branch.gains[0] * level) / branch.noise), true);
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

//! Over a few chips from \p time on, which go backwards if \p chip is negative.
bool is_silent(const branch_fit& branch, double time, double chip)
{
    std::array<double, SILENT_CHIPS> values;
    for (double& value : values) {
        const auto [from, to] = std::minmax({ time + 0.1 * chip, time + 0.9 * chip });
        value = branch.signal->mean(from, to), time += chip;
    }
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / SILENT_CHIPS;
    double squares = 0;
    for (const double value : values)
        squares += squared(value - mean);
    return squares / SILENT_CHIPS < squared(branch.gain) / 2;
}

} // namespace

bool misses_sync(const frame_estimate& estimate, double sync_evidence)
{
    const double unfitted = 1 + branch_fit::FITTED_PARAMETERS;
    const double share = (estimate.problem().config.sync_chips.size() - unfitted) /
                         (estimate.symbols().size() - unfitted);
    return sync_evidence < LEAST_SYNC_SHARE * share * estimate.fit().evidence - SYNC_SLACK;
}

frame_doubts doubts_of(const frame_estimate& estimate, double sync_evidence)
{
    const deframer_config& config = estimate.problem().config;
    const joint_fit& fit = estimate.fit();
    const branch_fit& strongest = fit.strongest();
    const size_t sync = config.sync_chips.size(), end = sync + estimate.line().data_chips;
    frame_doubts doubts;

    std::vector<double> support(std::min(sync + 1, estimate.symbols().size()));
    for (size_t k = 0; k < support.size(); k++)
        support[k] = support_of(estimate, k);
    doubts.other_sync_odds = odds_of_other_sync(config, support);
    const double explained = sync * std::min(fit.chip_error_rate(), MAX_CHIP_ERROR_RATE);
    const auto is_wrong = [](double own) { return own < 0; };
    doubts.has_wrong_sync =
        !config.format->corrects_errors() &&
        (config.has_long_bits() ? doubts.other_sync_odds > 1
                                : std::count_if(&support[0], &support[0] + sync, is_wrong) >
                                      1.5 + SYNC_ERROR_ALLOWANCE * explained);

    doubts.is_other_signal =
        misses_sync(estimate, sync_evidence) ||
        (config.has_long_bits() && misses_clear_chips(strongest, estimate.symbols()));
    const swings swing(estimate);
    const size_t length = std::min(end, std::max(STRETCH_CHIPS, 4 * config.chips_per_bit()));
    for (size_t k = 0; k + length <= end; k++)
        doubts.fades_out |= swing.share(k, k + length) <
                            (config.is_centred ? LEAST_CENTRED_SWING : LEAST_SWING);

    const std::vector<double>& edges = estimate.boundaries();
    const double chip = (edges[sync] - edges[0]) / sync,
                 start = edges[0] - config.preamble_chips.size() * chip;
    doubts.misplaced_preamble = misplaced_preamble(strongest, start, chip);
    doubts.follows_silence = is_silent(strongest, start, -chip);
    doubts.precedes_silence = is_silent(strongest, edges[end], edges[end] - edges[end - 1]);
    return doubts;
}

} // namespace gr::backscatter::kernel
