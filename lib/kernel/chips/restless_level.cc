// SPDX-License-Identifier: GPL-3.0-or-later
#include "restless_level.h"

#include "chip_fit.h"
#include <array>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t WANDER_CHIPS = 4;
constexpr double WANDERING = 1.4, LEVEL_GAIN = 0.85;
constexpr double CAUTION = 1.1; // the noise is measured after all else was fitted to it
constexpr std::array<double, 3> EDGE_SHARES = { 1, 0.45, 0.28 }; // of a chip

//! Across the start of a chip, between means over \p share of one.
double step_at(const timed_chips& chips, size_t chip, double share)
{
    const double edge = chips.boundaries[chip], reach = share * chips.chip_length;
    return chips.signal.mean(edge, edge + reach) - chips.signal.mean(edge - reach, edge);
}

} // namespace

bool wanders(const std::vector<double>& levels)
{
    double near = 0, far = 0;
#pragma omp simd reduction(+ : near, far)
    for (size_t k = WANDER_CHIPS; k < levels.size(); k++) {
        near += std::abs(levels[k] - levels[k - 1]);
        far += std::abs(levels[k] - levels[k - WANDER_CHIPS]);
    }
    return far > WANDERING * near;
}

// Such a level moves less across an edge than from the middle of one chip to the next.
moving_level follow_level(const timed_chips& chips, size_t first, std::vector<double>& out)
{
    const std::vector<double>& symbols = chips.symbols;
    moving_level best = { 0, LEVEL_GAIN };
    std::vector<double> rebuilt = chips.means;
    for (const double share : EDGE_SHARES) {
        double match = 0, norm = 1e-300;
        for (size_t k = 1; k < rebuilt.size(); k++) {
            if (share < 1)
                rebuilt[k] = rebuilt[k - 1] + step_at(chips, k, share);
            const double step = k < symbols.size() ? symbols[k] - symbols[k - 1] : 0;
            match += step * (rebuilt[k] - rebuilt[k - 1]), norm += step * step;
        }
        const double amplitude = match / norm;
        double level = rebuilt[0] - amplitude * symbols[0], before_first = 0, squares = 1e-300;
        for (size_t k = 0; k < symbols.size(); k++) {
            const double miss = rebuilt[k] - amplitude * symbols[k] - level;
            level += LEVEL_GAIN * miss, squares += miss * miss;
            before_first = k + 1 == first ? level : before_first;
        }
        const double noise =
            CAUTION * std::max(std::sqrt(squares / symbols.size()), 1e-3 * std::abs(amplitude));
        if (std::abs(amplitude) / noise <= std::abs(best.amplitude))
            break;
        best.amplitude = amplitude / noise;
        for (size_t k = 0; k < out.size(); k++)
            out[k] = (rebuilt[first + k] - before_first) / noise;
    }
    return best;
}

double evidence_of_edges(const timed_chips& chips)
{
    std::vector<double> steps(chips.symbols.size() - 1), edges(steps.size());
    for (size_t k = 0; k < steps.size(); k++) {
        steps[k] = step_at(chips, k + 1, EDGE_SHARES[1]);
        edges[k] = chips.symbols[k + 1] - chips.symbols[k];
    }
    return evidence_of_match(steps, edges);
}

} // namespace gr::backscatter::kernel
