// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock_search.h"

#include "kernel/dsp/numbers.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <set>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t POINTS_PER_CHIP = 4, MOST_CHIPS = 1024;
constexpr double MOST_DRIFT_CHIPS = 8; // over the chips that are used, which bounds the work
constexpr double LEVEL_CHIPS = 32;
constexpr double FOUND_CHIPS = 0.08; // the standard deviation of what it finds

//! Near log(e^a + e^b).
float soft_max(float a, float b)
{
    return std::max(a, b) + squared(std::max(0.0f, 3.3f - std::abs(a - b))) / 16;
}

//! What a bit can be, or a chip if the bits do not keep to a grid.
std::set<bit_vector> words_of(const deframer_config& config)
{
    std::set<bit_vector> words;
    for (const auto& state : config.line_code) {
        for (const code_branch& branch : state) {
            if (is_even(config.line_code) && !branch.chips.empty())
                words.insert(branch.chips);
        }
    }
    return words.empty() ? std::set<bit_vector>{ { 0 }, { 1 } } : words;
}

//! Times in fixed point, which steps through a table fastest.
constexpr double ONE = 1ULL << 32;

float interpolated(const float* values, uint64_t time)
{
    const float* at = values + (time >> 32);
    return at[0] + uint32_t(time) * float(1 / ONE) * (at[1] - at[0]);
}

//! For each symbol, the log-likelihood of a chip that starts at each of so many points.
std::vector<std::vector<float>>
symbol_likelihoods(const frame_problem& problem, const hypothesis& guess, size_t points)
{
    const deframer_config& config = problem.config;
    const double chip = guess.clock.period, span = LEVEL_CHIPS * chip;
    std::vector<std::vector<float>> all(config.symbols(), std::vector<float>(points));
    const joint_fit sync = fit_sync(problem, guess, searched_chips(config));
    for (const branch_fit& branch : sync.branches) {
        const double weight = branch.gain * branch.precision / squared(branch.noise);
        double level = branch.baseline.back();
        for (size_t i = 0; i < points && sync.counts(branch); i++) {
            const double time = i * chip / POINTS_PER_CHIP;
            if (config.is_balanced() && !config.is_centred && i % POINTS_PER_CHIP == 0) {
                const double from = std::max(time - span / 2, guess.clock.time);
                level = branch.signal->mean(from, from + span);
            }
            const double swing = branch.signal->mean(time, time + chip) - level;
            for (size_t m = 0; m < all.size(); m++) {
                const double own =
                    branch.levels[m] * (swing - branch.gain * branch.levels[m] / 2);
                all[m][i] += std::clamp(weight * own, -1e20, 1e20);
            }
        }
    }
    return all;
}

} // namespace

hypothesis
search_clock(const frame_problem& problem, hypothesis guess, double least, double most)
{
    const deframer_config& config = problem.config;
    const double reach = std::max(-least, most), point = guess.clock.period / POINTS_PER_CHIP;
    const size_t chips =
        std::min<double>(std::min(problem.chips(), MOST_CHIPS), MOST_DRIFT_CHIPS / reach);
    const std::set<bit_vector> words = words_of(config);
    const size_t word_chips = words.begin()->size();
    const size_t points =
        guess.clock.time / point + POINTS_PER_CHIP * (chips * (1 + reach) + 3);
    const auto by_symbol =
        symbol_likelihoods(problem, guess, points + POINTS_PER_CHIP * word_chips);
    problem.work += chips * (problem.signals.size() + 2);
    std::vector<float> any_word(points, -1e30f);
    for (const bit_vector& word : words) {
        std::vector<float> own(points);
        for (size_t k = 0; k < word.size(); k++) {
            const float* chip = &by_symbol[word[k]][k * POINTS_PER_CHIP];
            std::transform(own.begin(), own.end(), chip, own.begin(), std::plus());
        }
        std::transform(own.begin(), own.end(), any_word.begin(), any_word.begin(), soft_max);
    }

    // A clock is given by the middle of the sync word, which is known best, in points.
    const double middle = searched_chips(config) / 2.0;
    const auto likelihood = [&](timing_filter::symbol clock) {
        const double first = clock.time - middle * clock.period;
        if (!(first >= 0 && first + chips * clock.period < points - 1))
            return -HUGE_VAL;
        const uint64_t start = first * ONE, step = clock.period * ONE;
        double total = 0;
        size_t k = 0;
        for (; k < std::min(config.sync_chips.size(), chips); k++)
            total += interpolated(by_symbol[config.sync_chips[k]].data(), start + k * step);
        for (; k + word_chips <= chips; k += word_chips)
            total += interpolated(any_word.data(), start + k * step);
        return total;
    };
    timing_filter::symbol best = { guess.clock.time / point + middle * POINTS_PER_CHIP,
                                   POINTS_PER_CHIP * (1 + (least + most) / 2) };
    int periods = std::ceil((most - least) / 2 * chips * POINTS_PER_CHIP);
    for (const double step : { 1.0, 0.5, 0.25 }) { // at the first and the last chip
        const timing_filter::symbol centre = best;
        double highest = -INFINITY;
        for (int i = -1; i <= 1; i++) {
            for (int j = -periods; j <= periods; j++) {
                const timing_filter::symbol trial = { centre.time + i * step,
                                                      centre.period + j * step / chips };
                if (const double own = likelihood(trial); own > highest)
                    highest = own, best = trial;
            }
        }
        periods = 1;
    }
    guess.clock = { (best.time - middle * best.period) * point, best.period * point };
    guess.known = { FOUND_CHIPS, 2 * FOUND_CHIPS / chips };
    return guess;
}

} // namespace gr::backscatter::kernel
