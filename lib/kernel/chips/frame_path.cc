// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_path.h"

#include "kernel/dsp/numbers.h"

#include <array>

namespace gr::backscatter::kernel {
namespace {

// A part needs so many chips' worth of the tag. A run of equal ones may have none.
constexpr double LEAST_CHIPS = 2;
constexpr double MOST_BITS_PER_CHIP = 2; // as counted for many tones, so that a part has a few
constexpr double LEAST_DEVIATIONS = 2; // by which a mean of squares stands out of their scatter

double middle_of(const frame_estimate& estimate, size_t chip)
{
    return (estimate.boundaries()[chip] + estimate.boundaries()[chip + 1]) / 2;
}

/*
 * From a steady carrier's power and phase. Each gain is fitted again to what the baseline
 * leaves of this part, beside a straight line. The point's time is in the frame's samples.
 */
std::optional<path_point> from_steps(const frame_estimate& estimate, size_t first, size_t end)
{
    const std::vector<branch_fit>& branches = estimate.fit().branches;
    const branch_fit& power = branches[0];
    const auto level = [&](size_t k) { return power.levels[estimate.symbols()[k]]; };
    const auto weight = [&](size_t k) {
        return 1 / std::max(power.variances[k], branches[1].variances[k]);
    };
    double weights = 0, mean_chip = 0, mean_level = 0, spread = 0, slope = 0;
    for (size_t k = first; k < end; k++)
        weights += weight(k), mean_chip += weight(k) * k, mean_level += weight(k) * level(k);
    mean_chip /= weights, mean_level /= weights;
    for (size_t k = first; k < end; k++) {
        spread += weight(k) * squared(k - mean_chip);
        slope += weight(k) * (k - mean_chip) * level(k);
    }

    double norm = 0, time = 0, levels = 0;
    std::array<double, 2> gains = {};
    for (size_t k = first; k < end; k++) {
        const double share =
            weight(k) * (level(k) - mean_level - slope / spread * (k - mean_chip));
        norm += share * level(k), time += share * level(k) * middle_of(estimate, k);
        for (size_t d = 0; d < gains.size(); d++)
            gains[d] += share * (branches[d].chips[k] - branches[d].baseline[k]);
        levels += level(k);
    }
    if (!(norm >= LEAST_CHIPS))
        return std::nullopt;
    time /= norm, gains[0] /= norm, gains[1] /= norm;

    const frame_problem& problem = estimate.problem();
    const std::vector<double>& edges = estimate.boundaries();
    const double middle = power.signal->mean(edges[first], edges[end]) -
                          gains[0] * levels / (end - first) +
                          problem.streams.removed_at(problem.origin + time);
    const double off = middle - gains[0], on = middle + gains[0];
    if (!(std::min(off, on) > 0))
        return std::nullopt;
    return path_point{ time, std::polar(std::sqrt(on / off), 2 * gains[1]) - 1.0 };
}

//! From the squares in the middle of each chip in which the tag toggles. Its time is likewise.
std::optional<path_point> from_squares(const frame_estimate& estimate, size_t first, size_t end)
{
    const frame_problem& problem = estimate.problem();
    const auto& squares = problem.streams.path_squares();
    const branch_fit& main = estimate.fit().strongest();
    std::complex<double> sum = 0;
    double weights = 0, energy = 0, time = 0;
    for (size_t k = first; k < end; k++) {
        const int64_t at = problem.origin + middle_of(estimate, k);
        const bool toggles =
            problem.config.is_centred || main.gain * main.levels[estimate.symbols()[k]] > 0;
        if (!toggles || at < squares.begin() || at >= squares.end() || squares[at] == 0.0f)
            continue;
        const std::complex<double> square = squares[at];
        const double weight = 1 / main.variances[k];
        sum += weight * square, energy += weight * std::norm(square);
        weights += weight, time += weight * middle_of(estimate, k);
    }
    if (weights < LEAST_CHIPS)
        return std::nullopt;
    const std::complex<double> mean = sum / weights;
    const double variance = (energy / weights - std::norm(mean)) / (weights - 1);
    if (!(std::norm(mean) > squared(LEAST_DEVIATIONS) * variance))
        return std::nullopt;
    return path_point{ time / weights, std::sqrt(mean) };
}

} // namespace

std::vector<path_point> path_points_of(const frame_estimate& estimate, size_t first, size_t end)
{
    const frame_problem& problem = estimate.problem();
    const deframer_config& config = problem.config;
    if (!problem.is_complex && !config.has_path_squares)
        return {};
    const auto measure = config.has_path_squares ? from_squares : from_steps;
    const size_t chips = end - first;
    const double bits_per_chip =
        config.tones > 0 ? MOST_BITS_PER_CHIP : 1.0 / config.chips_per_bit();
    const size_t parts = path_point::count_for(chips * bits_per_chip, chips / config.chip_rate);
    std::vector<path_point> points;
    for (size_t part = 0; part < parts; part++) {
        if (std::optional<path_point> point = measure(
                estimate, first + part * chips / parts, first + (part + 1) * chips / parts)) {
            point->time =
                (problem.origin + point->time) / config.samples_per_chip / config.chip_rate;
            points.push_back(*point);
        }
    }
    return points;
}

} // namespace gr::backscatter::kernel
