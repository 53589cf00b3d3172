// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_demodulator.h"

#include "kernel/dsp/numbers.h"
#include "hypothesis_search.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t MARGIN_CHIPS = 8;    // at each end, where silence is looked for
constexpr double CLOCK_MARGIN = 0.04; // how far a loop may stray from where it began
constexpr size_t TRACE_POINTS_PER_CHIP = 4;

//! The middle between the tag's two states, in the units of the stream.
double level_of(const branch_fit& branch, const frame_estimate& estimate, size_t chips)
{
    if (branch.config->is_centred)
        return 0;
    double signal = 0;
    for (size_t k = 0; k < chips; k++)
        signal += branch.gains[k] * branch.levels[estimate.symbols()[k]];
    const std::vector<double>& edges = estimate.boundaries();
    return branch.signal->mean(edges[0], edges[chips]) - signal / chips;
}

//! The strongest branch, averaged over half a chip.
frame_trace trace_of(const frame_estimate& estimate, size_t chips)
{
    const deframer_config& config = estimate.problem().config;
    const branch_fit& branch = estimate.fit().strongest();
    const std::vector<double>& edges = estimate.boundaries();
    const double reach = config.samples_per_chip / 4.0,
                 level = level_of(branch, estimate, chips);
    frame_trace trace{
        {}, {}, double(TRACE_POINTS_PER_CHIP * config.chips_per_bit()) / config.bits_per_chip()
    };
    for (size_t k = 0; k < std::min(chips, trace.MAX_POINTS / TRACE_POINTS_PER_CHIP); k++) {
        const double step = (edges[k + 1] - edges[k]) / TRACE_POINTS_PER_CHIP;
        for (size_t i = 0; i < TRACE_POINTS_PER_CHIP; i++) {
            const double time = edges[k] + (i + 0.5) * step;
            trace.values.push_back(branch.signal->mean(time - reach, time + reach));
            trace.decisions.push_back((branch.is_rebuilt() ? level : branch.baseline[k]) +
                                      branch.gains[k] * branch.levels[estimate.symbols()[k]]);
        }
    }
    return trace;
}

//! \p origin is where the problem's signals begin in the stream.
void describe(const frame_estimate& estimate,
              const diversity_branches& branches,
              int64_t origin,
              size_t chips,
              demodulated_frame& frame)
{
    const joint_fit& fit = estimate.fit();
    const std::vector<double>& edges = estimate.boundaries();
    const double chip = estimate.problem().config.samples_per_chip;
    detection& found = frame.found;
    found.start = (origin + edges[0]) / chip, found.end = (origin + edges[chips]) / chip;
    found.clock_error = chips / (found.end - found.start) - 1;
    frame.last_chip_length = (edges[chips] - edges[chips - 1]) / chip;

    // A steady carrier's levels are those of its power, and a station's those of the strongest.
    const bool has_phase = estimate.problem().is_complex;
    const branch_fit& main = has_phase ? fit.branches[0] : fit.strongest();
    const double gain = main.gains[chips / 2];
    const double level =
        level_of(main, estimate, chips) +
        (&main == &fit.branches[0] ? branches.removed_at((found.start + found.end) / 2 * chip)
                                   : 0);
    found.level_off = level - gain, found.level_on = level + gain;
    found.phase_step = has_phase ? 2 * fit.branches[1].gains[chips / 2] : NAN;
    found.chip_snr = fit.snr;
    const auto counts = [&](const branch_fit& branch) { return fit.counts(branch); };
    found.branches =
        has_phase ? 1 : std::count_if(fit.branches.begin(), fit.branches.end(), counts);
    const bool is_in_quadrature = main.snr() < fit.snr / 4 && has_phase;
    frame.polarity = is_in_quadrature || estimate.guess().turns ? 0 : gain > 0 ? 1 : -1;
}

} // namespace

std::pair<int64_t, int64_t>
frame_span(const deframer_config& config, const candidate& start, frame_shape shape)
{
    const double slowest = 1 + CLOCK_MARGIN + clock_reach(config, shape.is_part);
    const double count = config.chips_through(shape.bits + (shape.closed > 0));
    const double lead =
        (MARGIN_CHIPS + config.preamble_chips.size()) * (1 + config.clock_tolerance);
    return { std::floor(start.start - lead * config.samples_per_chip),
             std::ceil(start.start + (count * slowest + MARGIN_CHIPS) * start.chip_length) };
}

demodulated_frame demodulate_frame(const deframer_config& config,
                                   const diversity_branches& branches,
                                   const candidate& start,
                                   frame_shape shape,
                                   double wanted_evidence,
                                   bool with_trace)
{
    const auto [first, end] = frame_span(config, start, shape);
    frame_problem problem{ config, {}, shape.bits, shape.closed, false };
    for (size_t k = 0; k < branches.size() && k < deframer_config::MOST_LEVELS; k++) {
        if (k == 0 || branches.has_signal(k, start.start))
            problem.signals.emplace_back(branches[k], first, end, config);
    }
    problem.is_complex = branches.has_phase() && problem.signals.size() == 2;
    candidate own = start;
    own.turns &= problem.is_complex;
    own.start -= first;
    hypothesis_search search(problem, own, shape.is_part, wanted_evidence);

    demodulated_frame frame;
    const frame_estimate& best = search.best();
    frame.data = best.line().data;
    if (search.is_hopeful() && !shape.is_part) {
        frame_reading reading = search.read();
        frame.data = { std::move(reading.air_bits), {}, reading.confidence };
        frame.is_possible = reading.is_possible, frame.is_intact = reading.is_intact;
        frame.is_proven = frame.is_intact && config.format->vouches_for(frame.data.bits);
    }
    const bool is_beyond_doubt = shape.is_part ? search.is_settled() && !config.has_long_bits()
                                               : frame.is_proven && config.has_decisive_check();
    frame.sync_evidence =
        is_beyond_doubt && !shape.is_part ? best.fit().evidence : best.sync_evidence();
    if (search.is_hopeful() && config.robust && !is_beyond_doubt) {
        frame.doubts = doubts_of(best, frame.sync_evidence);
        frame.other_reading_odds = search.odds_of_other_readings();
    }
    // Even with evidence enough, if it fits worse as a whole than its sync word's start did.
    frame.doubts.is_other_signal |= !search.is_hopeful() && !shape.is_part;
    frame.evidence = best.fit().evidence - best.guess().cost;
    // A few chips of many levels fit noise too well. The idle ones around them tell its
    // strength.
    if (config.levels.size() > 2 && !shape.is_part && search.is_hopeful())
        frame.evidence =
            std::max(frame.evidence, best.evidence_between_idle(MARGIN_CHIPS) - M_LN2);
    frame.could_be_closed = best.line().could_be_closed;
    const size_t chips = config.sync_chips.size() + best.line().data_chips;
    describe(best, branches, first, chips, frame);
    if (with_trace && search.is_hopeful())
        frame.found.trace = trace_of(best, chips);
    frame.work = problem.work;
    return frame;
}

} // namespace gr::backscatter::kernel
