// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_report.h"

#include "frame_path.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

//! The middle between the tag's two states, in the units of the stream.
double
level_of(const branch_fit& branch, const frame_estimate& estimate, size_t first, size_t end)
{
    double signal = 0;
    for (size_t k = first; k < end; k++)
        signal += branch.gains[k] * branch.levels[estimate.symbols()[k]];
    const std::vector<double>& edges = estimate.boundaries();
    return branch.config->is_centred
               ? 0
               : branch.signal->mean(edges[first], edges[end]) - signal / (end - first);
}

//! A steady carrier's levels are those of its power, and a station's those of the strongest.
const branch_fit& main_branch(const frame_estimate& estimate)
{
    const joint_fit& fit = estimate.fit();
    return estimate.problem().is_complex ? fit.branches[0] : fit.strongest();
}

} // namespace

detection describe(const frame_estimate& estimate, size_t first, size_t end)
{
    const frame_problem& problem = estimate.problem();
    const joint_fit& fit = estimate.fit();
    const branch_fit& main = main_branch(estimate);
    const double chip = problem.config.samples_per_chip, gain = main.gains[end / 2];
    detection found;
    found.start = (problem.origin + estimate.boundaries()[first]) / chip;
    found.end = (problem.origin + estimate.boundaries()[end]) / chip;
    found.clock_error = (end - first) / (found.end - found.start) - 1;
    double level = level_of(main, estimate, first, end);
    if (&main == &fit.branches[0])
        level += problem.streams.removed_at((found.start + found.end) / 2 * chip);
    found.level_off = level - gain, found.level_on = level + gain;
    found.phase_step = problem.is_complex ? 2 * fit.branches[1].gains[end / 2] : NAN;
    found.chip_snr = fit.snr;
    const auto counts = [&](const branch_fit& branch) { return fit.counts(branch); };
    if (!problem.is_complex)
        found.branches = std::count_if(fit.branches.begin(), fit.branches.end(), counts);
    if (problem.config.traces_path)
        found.path_points = path_points_of(estimate, first, end);
    return found;
}

frame_trace trace_of(const frame_estimate& estimate, size_t first, size_t end)
{
    constexpr size_t POINTS_PER_CHIP = 4;
    const deframer_config& config = estimate.problem().config;
    const branch_fit& branch = estimate.fit().strongest();
    const std::vector<double>& edges = estimate.boundaries();
    const double reach = config.samples_per_chip / 4.0,
                 level = level_of(branch, estimate, first, end);
    frame_trace trace;
    trace.points_per_bit =
        1.0 * POINTS_PER_CHIP * config.chips_per_bit() / config.bits_per_chip();
    for (size_t k = first; k < std::min(end, first + trace.MAX_POINTS / POINTS_PER_CHIP); k++) {
        const double step = (edges[k + 1] - edges[k]) / POINTS_PER_CHIP;
        for (size_t i = 0; i < POINTS_PER_CHIP; i++) {
            const double time = edges[k] + (i + 0.5) * step;
            trace.values.push_back(branch.signal->mean(time - reach, time + reach));
            trace.decisions.push_back((branch.is_rebuilt() ? level : branch.baseline[k]) +
                                      branch.gains[k] * branch.levels[estimate.symbols()[k]]);
        }
    }
    return trace;
}

int polarity_of(const frame_estimate& estimate)
{
    const branch_fit& main = main_branch(estimate);
    const bool is_in_quadrature =
        estimate.problem().is_complex && main.snr() < estimate.fit().snr / 4;
    return is_in_quadrature || estimate.guess().turns ? 0 : main.gain > 0 ? 1 : -1;
}

} // namespace gr::backscatter::kernel
