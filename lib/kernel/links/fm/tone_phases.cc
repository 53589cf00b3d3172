// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_phases.h"
#include "kernel/dsp/numbers.h"
#include "multiplex.h"
#include "tone_decider.h"

namespace gr::backscatter::kernel {
namespace {

using complex = std::complex<double>;

constexpr int ALIGNMENT_STEPS = 10 * tone_bank::PERIOD;
constexpr size_t CLOCK_SYMBOLS = 48;
constexpr int CLOCK_HALVINGS = 8;
// One symbol's own noise is a rough measure, so its group's mean counts this much more.
constexpr int MEAN_NOISE_WEIGHT = 3;

//! The delay that makes the tones' correlations add up, as a phase of the 800 Hz step.
double best_turn(const tone_plan& plan, const std::array<complex, MAX_TONES>& correlations)
{
    double best = 0, best_sum = 0;
    for (int step = 0; step < ALIGNMENT_STEPS; step++) {
        const double turn = TURN * step / ALIGNMENT_STEPS;
        double sum = 0;
        for (size_t k = 0; k < plan.harmonics.size(); k++)
            sum += (correlations[k] * std::polar(1.0, turn * plan.harmonics[k])).real();
        if (sum > best_sum)
            best = turn, best_sum = sum;
    }
    return best;
}

} // namespace

symbol_list combine_repeats(const tone_plan& plan,
                            const std::vector<symbol_list>& repeats,
                            const choice_list& known,
                            bool weigh)
{
    if (repeats.size() == 1)
        return repeats[0];
    const size_t tones = plan.harmonics.size(), groups = plan.groups();
    symbol_list mean(repeats[0].size());
    std::vector<double> total_weights(mean.size() * groups);
    for (const symbol_list& repeat : repeats) {
        const tone_decider alone(plan, repeat, known);
        std::array<complex, MAX_TONES> correlations = {};
        for (size_t k = 0; k < tones; k++) {
            for (size_t n = 0; n < mean.size(); n++)
                correlations[k] += complex(repeat[n][k]) * complex(std::conj(mean[n][k]));
            correlations[k] /= alone.mean_noise(k / plan.group_size());
        }
        const double turn = best_turn(plan, correlations);

        for (size_t i = 0; i < total_weights.size(); i++) {
            const size_t n = i / groups, group = i % groups;
            const double weight =
                weigh ? 1 / (MEAN_NOISE_WEIGHT * alone.mean_noise(group) + alone.noise(i)) : 1;
            const float share = weight / (total_weights[i] += weight);
            for (size_t k = group * plan.group_size(); k < (group + 1) * plan.group_size();
                 k++) {
                const gr_complex aligned =
                    repeat[n][k] * std::polar<float>(1, turn * plan.harmonics[k]);
                mean[n][k] += share * (aligned - mean[n][k]);
            }
        }
    }
    return mean;
}

// Each tone starts every symbol in the same phase, so a fast clock turns it steadily.
double clock_error_of(const tone_plan& plan,
                      const symbol_list& symbols,
                      const choice_list& choices,
                      double tolerance)
{
    const size_t count = std::min(symbols.size(), CLOCK_SYMBOLS), groups = plan.groups();
    const double step_per_symbol = TURN * TONE_STEP_HZ / plan.symbol_rate;
    const auto coherence = [&](double error) {
        std::array<gr_complex, MAX_TONES> sums = {};
        for (size_t i = 0; i < count * groups; i++) {
            const size_t n = i / groups, k = i % groups * plan.group_size() + choices[i];
            const float phase = -error * step_per_symbol * plan.harmonics[k] * n;
            sums[k] += symbols[n][k] * std::polar(1.0f, phase);
        }
        double total = 0;
        for (const gr_complex sum : sums)
            total += std::abs(sum);
        return total;
    };

    // From one trial to the next, the highest tone slips a third of a turn over these symbols.
    double step = TURN / 3 / (step_per_symbol * plan.harmonics.back() * count);
    double best = 0, best_coherence = coherence(0);
    const auto attempt = [&](double error) {
        if (const double value = coherence(error); value > best_coherence)
            best = error, best_coherence = value;
    };
    for (double error = step; error < tolerance + step / 2; error += step)
        attempt(error), attempt(-error);
    for (int halving = 0; halving < CLOCK_HALVINGS; halving++) {
        const double around = best;
        step /= 2;
        attempt(around + step), attempt(around - step);
    }
    return best;
}

} // namespace gr::backscatter::kernel
