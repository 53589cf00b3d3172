// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_estimate.h"
#include "chip_clock.h"
#include "trend.h"
#include <cmath>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr double EDGE_JITTER_CHIPS = 0.05;
// The clearer the chips, the faster the level may be followed: the gain grows with their SNR.
constexpr double MIN_LEVEL_GAIN = 0.1, MAX_LEVEL_GAIN = 0.5, LEVEL_GAIN_PER_SNR = 0.02;
constexpr trend LEVEL_TREND{ 10 };
constexpr double CLIP_AMPLITUDES = 4;
// What is left of a programme comes in bursts, so the noise is taken as Student's t. One
// wild chip then cannot outvote its neighbour.
constexpr double NOISE_TAIL_FREEDOM = 20;
// Chosen on simulated deep multipath, where they halve the wrong packets. Unrest counts
// squared, because a fade that stirs a chip a little shifts its mean a lot.
constexpr double LOCAL_NOISE_SHARE = 0.3, MISFIT_AS_UNREST = 6;

//! For a chip at \p swing between levels at ± \p amplitude, both in standard deviations.
double log_likelihood_ratio(double swing, double amplitude, bool heavy_tails)
{
    if (!heavy_tails)
        return 2 * swing * amplitude;
    const auto misfit = [](double error) { return NOISE_TAIL_FREEDOM - 2 + error * error; };
    return (NOISE_TAIL_FREEDOM + 1) / 2 *
           std::log(misfit(swing + amplitude) / misfit(swing - amplitude));
}

} // namespace

frame_estimate::frame_estimate(const frame_problem& problem,
                               double start,
                               double chip_length,
                               double wander)
    : d_problem(&problem),
      d_chip_length(chip_length),
      d_boundaries(problem.config.sync_chips.size() + 1),
      d_symbols(to_symbols(problem.config.sync_chips))
{
    for (size_t k = 0; k < d_boundaries.size(); k++)
        d_boundaries[k] = start + k * chip_length;
    fit_chips();
    follow_unknown_chips(wander);
    fit_chips();
    decide(false);
}

//! Slices each chip after the sync word on its own, as the clock reaches it.
void frame_estimate::follow_unknown_chips(double wander)
{
    chip_clock clock(d_boundaries[0], d_chip_length, wander);
    const double amplitude = d_fit.amplitude, deviation = edge_deviation(d_chip_length);
    const double max_surprise = 2 * std::abs(amplitude);
    double level = d_levels[0];
    for (size_t k = 0; k < d_problem->chips; k++, clock.advance()) {
        const double now = clock.boundary();
        const double swing = d_problem->signal.mean(now, now + clock.chip_length()) - level;
        if (k == d_symbols.size())
            d_symbols.push_back(swing * amplitude > 0 ? 1 : -1);
        const double step = amplitude * d_symbols[k];
        if (k > 0 && d_symbols[k] != d_symbols[k - 1])
            clock.observe(edge_time(now, d_chip_length, level, step), deviation);
        level += level_gain() * std::clamp(swing - step, -max_surprise, max_surprise);
    }
    d_boundaries = clock.smoothed();
}

void frame_estimate::retime(double wander, double window_chips)
{
    chip_clock clock(d_boundaries[0], d_chip_length, wander);
    const double window = window_chips * d_chip_length, deviation = edge_deviation(window);
    for (size_t k = 0; k < d_symbols.size(); k++, clock.advance()) {
        if (k > 0 && d_symbols[k] != d_symbols[k - 1]) {
            const double step = d_fit.amplitude * d_symbols[k];
            clock.observe(edge_time(d_boundaries[k], window, d_levels[k], step), deviation);
        }
    }
    d_boundaries = clock.smoothed();
    fit_chips();
}

void frame_estimate::decide(bool weigh_chips)
{
    const deframer_config& config = d_problem->config;
    const size_t first = config.sync_chips.size();
    std::vector<double> llrs(d_chips.size() - first);
    const std::vector<double> noise = config.robust && weigh_chips
                                          ? local_noise()
                                          : std::vector<double>(d_chips.size(), d_fit.noise);
    for (size_t k = first; k < d_chips.size(); k++) {
        llrs[k - first] = log_likelihood_ratio(
            (d_chips[k] - d_levels[k]) / noise[k], d_fit.amplitude / noise[k], config.robust);
    }
    d_line = decode_line(config.line_code, config.state_after_sync, llrs, d_problem->closed);
    const std::vector<double> decoded = to_symbols(d_line.chips);
    std::copy(decoded.begin(), decoded.end(), d_symbols.begin() + first);
    fit_chips();
}

chip_fit frame_estimate::sync_fit() const
{
    const std::vector<double> sync = to_symbols(d_problem->config.sync_chips);
    return { measure_chips(sync.size()), sync };
}

unsigned frame_estimate::wrong_chips(size_t count) const
{
    unsigned wrong = 0;
    for (size_t k = 0; k < count; k++)
        wrong += (d_chips[k] - d_levels[k]) * d_fit.amplitude * d_symbols[k] < 0;
    return wrong;
}

//! Where the signal moves by 2 · \p step, from the mean of a window around \p guess.
double frame_estimate::edge_time(double guess, double window, double level, double step) const
{
    const double mean = d_problem->signal.mean(guess - window / 2, guess + window / 2);
    return step == 0 ? guess
                     : guess - window / 2 * std::clamp((mean - level) / step, -1.5, 1.5);
}

double frame_estimate::edge_deviation(double window) const
{
    const double noise = std::min(d_fit.noise / std::abs(d_fit.amplitude), 1e3);
    return std::hypot(0.5 * noise * std::sqrt(window * d_chip_length),
                      EDGE_JITTER_CHIPS * d_chip_length);
}

double frame_estimate::level_gain() const
{
    const double snr = d_fit.amplitude * d_fit.amplitude / (d_fit.noise * d_fit.noise);
    return std::clamp(LEVEL_GAIN_PER_SNR * snr, MIN_LEVEL_GAIN, MAX_LEVEL_GAIN);
}

/*!
 * Each chip's noise. A burst shows as unrest within the chips around it, also where it
 * happens to leave their means looking clean.
 */
std::vector<double> frame_estimate::local_noise() const
{
    std::vector<double> unrest(d_chips.size());
    for (size_t k = 0; k < unrest.size(); k++) {
        const double quarter = (d_boundaries[k + 1] - d_boundaries[k]) / 4;
        const auto part = [&](double from) { // clear of the edges
            return d_problem->signal.mean(d_boundaries[k] + from * quarter,
                                          d_boundaries[k] + (from + 1) * quarter);
        };
        const double a = part(0.5), b = part(1.5), c = part(2.5);
        const double miss = d_chips[k] - d_levels[k] - d_fit.amplitude * d_symbols[k];
        unrest[k] = (a - b) * (a - b) + (b - c) * (b - c) + (c - a) * (c - a) +
                    MISFIT_AS_UNREST * miss * miss;
    }
    std::vector<double> noise = FAST_TREND.of(unrest);
    const double usual = std::accumulate(noise.begin(), noise.end(), 1e-300) / noise.size();
    for (double& chip : noise)
        chip = d_fit.noise * std::sqrt(1 + LOCAL_NOISE_SHARE * (std::pow(chip / usual, 2) - 1));
    return noise;
}

std::vector<double> frame_estimate::measure_chips(size_t count) const
{
    std::vector<double> chips(count);
    for (size_t k = 0; k < count; k++)
        chips[k] = d_problem->signal.mean(d_boundaries[k], d_boundaries[k + 1]);
    return chips;
}

//! Measures the chips at d_boundaries, and fits d_symbols to them.
void frame_estimate::fit_chips()
{
    const bool robust = d_problem->config.robust;
    d_chips = measure_chips(d_symbols.size());
    if (robust && !d_levels.empty()) {
        // An impulse may cost a chip, but not the whole fit.
        const double reach = CLIP_AMPLITUDES * std::abs(d_fit.amplitude);
        double level = d_levels[0];
        for (size_t k = 0; k < d_chips.size(); k++) {
            d_chips[k] = std::clamp(d_chips[k], level - reach, level + reach);
            level += level_gain() * (d_chips[k] - d_fit.amplitude * d_symbols[k] - level);
        }
    }
    d_fit = chip_fit(d_chips, d_symbols);
    d_levels.assign(d_chips.size(), d_fit.level);
    if (robust) {
        for (size_t k = 0; k < d_chips.size(); k++)
            d_levels[k] = d_chips[k] - d_fit.amplitude * d_symbols[k];
        d_levels = LEVEL_TREND.of(d_levels);
    }
}

} // namespace gr::backscatter::kernel
