// SPDX-License-Identifier: GPL-3.0-or-later
#include "chip_tracker.h"

#include "kernel/dsp/numbers.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

// Long runs are counted by the clock, so its edges must be trusted more.
constexpr double JITTER_CHIPS = 0.05, UNBALANCED_JITTER_CHIPS = 0.02;
constexpr size_t RUN_CHIPS = 8; // after which the clock may have slipped
// The clearer the chips, the faster the level may be followed, whatever the sync word shows.
constexpr double LEAST_LOOP_GAIN = 0.1, MOST_LOOP_GAIN = 0.5, LOOP_GAIN_PER_SNR = 0.02;
constexpr double TURNING_LOOP_GAIN = 0.3, MOST_EVENED_RATIO = 10;

//! The timing error at one edge: how far the mean of a window around it is from half way.
class edge_detector
{
public:
    edge_detector(double time, double chip, double window_chips)
        : d_time(time), d_chip(chip), d_window(window_chips * chip)
    {
    }

    //! The branch moves by twice \p half_step, through \p middle.
    void add(const branch_fit& branch, double weight, double middle, double half_step)
    {
        const stream_window& signal = *branch.signal;
        const double width = branch.is_rebuilt() ? std::min(d_window, d_chip / 2) : d_window;
        const auto mean = [&](double widths) {
            return signal.mean(d_time + (widths - 0.5) * width,
                               d_time + (widths + 0.5) * width);
        };
        if (branch.is_rebuilt())
            middle = (mean(-1) + mean(1)) / 2;
        const double reach = std::max(width, signal.averaged());
        const double error = std::clamp((mean(0) - middle) * (1 / half_step), -1.5, 1.5);
        const double information = 4 * weight * squared(half_step) / (reach * d_chip);
        d_early += information * error * reach / 2, d_information += information;
    }

    bool is_seen() const { return d_information > 0; }
    double time() const { return d_time - d_early * (1 / d_information); }
    double variance(const deframer_config& config) const
    {
        const double jitter = config.is_balanced() ? JITTER_CHIPS : UNBALANCED_JITTER_CHIPS;
        return 1 / d_information + squared(jitter * d_chip);
    }

private:
    double d_time, d_chip, d_window;
    double d_early = 0, d_information = 0;
};

//! One branch's baseline and gain, as far as the first pass has come.
struct branch_loop {
    branch_loop(const branch_fit& sync, double snr, size_t chips)
        : fit(&sync),
          weight(sync.precision / squared(sync.noise)),
          gain(sync.gains[0]),
          filter{ 1, sync.filter.back().level, sync.filter.back().slope },
          state{ sync.baseline[0], filter.slope > 0 ? sync.baseline[1] - sync.baseline[0] : 0 },
          baselines(chips)
    {
        const deframer_config& config = *sync.config;
        const double least =
            std::clamp(LOOP_GAIN_PER_SNR * snr, LEAST_LOOP_GAIN, MOST_LOOP_GAIN);
        if (!config.is_centred)
            filter.level = std::max(filter.level, config.is_balanced() ? least : least / 3);
    }

    double error(double value, uint8_t symbol) const
    {
        return value - state.level - gain * fit->levels[symbol];
    }

    const branch_fit* fit;
    double weight, gain;
    baseline_gains<double> filter;
    baseline_state<double> state;
    std::vector<double> baselines;
    double chip = 0, last_chip = 0;
};

/*!
 * A path that turns leaves its misfit in whichever part changes fastest just now. If that made
 * one count far less, the other would follow its own decisions through its null.
 */
void even_out(branch_loop& power, branch_loop& phase)
{
    const double scale = squared(2 * power.state.level) + 1e-300; // from radians to power
    const double ratio = std::clamp(
        scale * power.weight / phase.weight, 1 / MOST_EVENED_RATIO, MOST_EVENED_RATIO);
    power.weight /= std::max(1.0, ratio), phase.weight *= std::min(1.0, ratio);
}

uint8_t likeliest_symbol(const std::vector<branch_loop>& loops, unsigned symbols)
{
    uint8_t best = 0;
    double least = INFINITY;
    for (uint8_t symbol = 0; symbol < symbols; symbol++) {
        double cost = 0;
        for (const branch_loop& loop : loops)
            cost += loop.weight * squared(loop.error(loop.chip, symbol));
        best = cost < least ? symbol : best, least = std::min(cost, least);
    }
    return best;
}

} // namespace

tracked_chips
track_chips(const frame_problem& problem, const hypothesis& guess, const joint_fit& sync)
{
    const deframer_config& config = problem.config;
    const size_t count = problem.chips();
    std::vector<branch_loop> loops;
    for (const branch_fit& branch : sync.branches)
        loops.emplace_back(branch, sync.snr, count);
    if (guess.turns)
        even_out(loops[0], loops[1]);
    timing_filter clock(guess.clock, guess.wander, guess.known, count);

    tracked_chips tracked;
    bit_vector& symbols = tracked.symbols = config.sync_chips;
    symbols.reserve(count);
    for (size_t k = 0, run = 0; k < count; k++, run++, clock.advance()) {
        for (branch_loop& loop : loops) {
            loop.last_chip = loop.chip;
            loop.chip =
                loop.fit->chip_at(clock.time(), clock.period(), k > 0 ? &loop.chip : nullptr);
        }
        if (k == symbols.size())
            symbols.push_back(likeliest_symbol(loops, config.symbols()));

        edge_detector edge(clock.time(), guess.clock.period, 1);
        for (branch_loop& loop : loops) {
            const double now = loop.fit->levels[symbols[k]],
                         half = k > 0 ? (now - loop.fit->levels[symbols[k - 1]]) / 2 : 0;
            if (half * loop.gain != 0)
                edge.add(*loop.fit,
                         loop.weight,
                         loop.state.level - loop.state.slope / 2 + loop.gain * (now - half),
                         loop.gain * half);
            // An impulse may cost a chip, but not the loop.
            const double most =
                2 * std::max(std::abs(loop.fit->gain), 1 / std::sqrt(loop.weight));
            loop.baselines[k] = loop.state.level;
            loop.state.advance(std::clamp(loop.error(loop.chip, symbols[k]), -most, most),
                               loop.filter);
            if (guess.turns) {
                const double miss = (loop.chip - loop.last_chip) / 2 - loop.gain * half;
                loop.gain += TURNING_LOOP_GAIN * half * std::clamp(miss, -most, most);
            }
        }
        if (edge.is_seen()) {
            const double variance = edge.variance(config);
            if (config.longest_run == 0 && run >= RUN_CHIPS)
                tracked.slip_odds += clock.odds_of_slip(edge.time(), std::sqrt(variance));
            clock.observe_with(edge.time(), variance);
            run = 0;
        }
    }
    tracked.boundaries = clock.smoothed_times();
    for (branch_loop& loop : loops)
        tracked.baselines.push_back(std::move(loop.baselines));
    return tracked;
}

std::vector<double> retimed(const hypothesis& guess,
                            const joint_fit& fit,
                            const bit_vector& symbols,
                            const std::vector<double>& boundaries,
                            double window_chips)
{
    const size_t sync = fit.branches[0].config->sync_chips.size();
    const double period = (boundaries[sync] - boundaries[0]) / sync;
    timing_filter clock(
        { boundaries[0], period }, guess.wander, guess.known, boundaries.size());
    for (size_t k = 0; k + 1 < boundaries.size(); k++, clock.advance()) {
        if (k == 0 || k >= symbols.size() || symbols[k] == symbols[k - 1])
            continue;
        edge_detector edge(boundaries[k], period, window_chips);
        for (const branch_fit& branch : fit.branches) {
            const double before = branch.gains[k] * branch.levels[symbols[k - 1]],
                         after = branch.gains[k] * branch.levels[symbols[k]];
            const double variance = std::max(branch.variances[k - 1], branch.variances[k]);
            if (after != before && fit.counts(branch))
                edge.add(branch,
                         branch.precision / (variance * squared(branch.noise)),
                         (branch.baseline[k - 1] + before + branch.baseline[k] + after) / 2,
                         (after - before) / 2);
        }
        if (edge.is_seen())
            clock.observe_with(edge.time(), edge.variance(*fit.branches[0].config));
    }
    return clock.smoothed_times();
}

} // namespace gr::backscatter::kernel
