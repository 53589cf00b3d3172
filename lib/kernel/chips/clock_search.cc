// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock_search.h"

#include "kernel/dsp/numbers.h"
#include "sync_search.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <set>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t POINTS_PER_CHIP = 4, MOST_CHIPS = 1024;
constexpr double MOST_DRIFT_CHIPS = 8; // over the chips that are used, which bounds the work
constexpr double STEP_CHIPS = 0.25;    // of the coarse search, at the first and the last chip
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

} // namespace

clock_search::clock_search(const frame_problem& problem, const hypothesis& guess, double reach)
    : d_config(problem.config),
      d_guess(guess),
      d_chips(
          std::min<double>(std::min(problem.chips(), MOST_CHIPS), MOST_DRIFT_CHIPS / reach)),
      d_step(guess.clock.period / POINTS_PER_CHIP)
{
    const std::set<bit_vector> words = words_of(d_config);
    const double chip = guess.clock.period;
    d_word_chips = words.begin()->size();
    const size_t points =
        guess.clock.time / d_step + POINTS_PER_CHIP * (d_chips * (1 + reach) + 3);
    d_by_symbol.assign(d_config.symbols(),
                       std::vector<float>(points + POINTS_PER_CHIP * d_word_chips));
    const joint_fit sync = fit_sync(problem, guess, searched_chips(d_config));
    problem.work += d_chips * (sync.branches.size() + 2);
    for (const branch_fit& branch : sync.branches) {
        const double weight = branch.gain * branch.precision / squared(branch.noise);
        const double around = LEVEL_CHIPS / 2 * chip;
        double level = branch.baseline.back();
        for (size_t i = 0; i < d_by_symbol[0].size() && sync.counts(branch); i++) {
            const double time = i * d_step;
            if (d_config.is_balanced() && !d_config.is_centred && i % POINTS_PER_CHIP == 0) {
                const double from = std::max(time - around, guess.clock.time);
                level = branch.signal->mean(from, from + 2 * around);
            }
            const double swing = branch.signal->mean(time, time + chip) - level;
            for (size_t m = 0; m < d_by_symbol.size(); m++) {
                const double own = weight * branch.levels[m];
                d_by_symbol[m][i] +=
                    std::clamp(own * (swing - branch.gain * branch.levels[m] / 2), -1e20, 1e20);
            }
        }
    }
    d_any_word.assign(points, -1e30f);
    std::vector<float> own(points);
    for (const bit_vector& word : words) {
        std::fill(own.begin(), own.end(), 0);
        for (size_t k = 0; k < word.size(); k++) {
            const float* chips = &d_by_symbol[word[k]][k * POINTS_PER_CHIP];
            std::transform(own.begin(), own.end(), chips, own.begin(), std::plus());
        }
        std::transform(
            own.begin(), own.end(), d_any_word.begin(), d_any_word.begin(), soft_max);
    }
}

//! \p centre is the time of the middle of the sync word, which is known best.
double clock_search::likelihood(double centre, double period) const
{
    const double stride = period / d_step;
    const double first = centre / d_step - searched_chips(d_config) / 2.0 * stride;
    if (!(first >= 0 && first + d_chips * stride < d_any_word.size() - 1))
        return -INFINITY;
    const uint64_t step = stride * ONE;
    uint64_t time = first * ONE;
    double total = 0;
    size_t k = 0;
    for (; k < std::min(d_config.sync_chips.size(), d_chips); k++, time += step)
        total += interpolated(d_by_symbol[d_config.sync_chips[k]].data(), time);
    for (; k + d_word_chips <= d_chips; k += d_word_chips, time += d_word_chips * step)
        total += interpolated(d_any_word.data(), time);
    return total;
}

hypothesis clock_search::best_between(double least, double most) const
{
    const double chip = d_guess.clock.period, middle = searched_chips(d_config) / 2.0;
    double centre = d_guess.clock.time + middle * chip,
           period = chip * (1 + (least + most) / 2);
    int periods = std::ceil((most - least) / 2 * d_chips / STEP_CHIPS);
    for (double step = STEP_CHIPS * chip; step > STEP_CHIPS * chip / 5;
         step /= 2, periods = 1) {
        const double first_centre = centre, first_period = period;
        double best = -INFINITY;
        for (int i = -1; i <= 1; i++) {
            for (int j = -periods; j <= periods; j++) {
                const double own_centre = first_centre + i * step,
                             own_period = first_period + j * step / d_chips;
                if (const double own = likelihood(own_centre, own_period); own > best)
                    best = own, centre = own_centre, period = own_period;
            }
        }
    }
    hypothesis found = d_guess;
    found.clock = { centre - middle * period, period };
    found.known = { FOUND_CHIPS, 2 * FOUND_CHIPS / d_chips };
    return found;
}

} // namespace gr::backscatter::kernel
