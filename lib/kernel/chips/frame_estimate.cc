// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_estimate.h"
#include "../numbers.h"
#include "other_sync.h"
#include "sync_search.h"
#include "trend.h"
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr double EDGE_JITTER_CHIPS = 0.05;
// The clearer the chips, the faster the level may be followed: the gain grows with their SNR.
constexpr double MIN_LEVEL_GAIN = 0.1, MAX_LEVEL_GAIN = 0.5, LEVEL_GAIN_PER_SNR = 0.02;
constexpr trend LEVEL_TREND{ 10 }, SLOW_LEVEL_TREND{ 32 };
constexpr timing_filter::prior SEARCHED = { 0.25,
                                            0.01 }; // how well the sync search knows the clock
// Long runs are counted by the clock, so its edges must be trusted more.
constexpr double UNBALANCED_JITTER_CHIPS = 0.02;
constexpr size_t RUN_CHIPS = 8, STEP_SIDE_CHIPS = 6, STRETCH_CHIPS = 16;
constexpr double LEAST_STEP_AMPLITUDES = 0.6, LEAST_STEP_DEVIATIONS = 3.5;
constexpr double MISFIT_OVER_NOISE = 1.2, LEAST_MISFIT = 0.02; // shares of the energy
constexpr double CLIP_AMPLITUDES = 4, NOISY = 0.6;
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

double
edge_time(const stream_window& signal, double guess, double window, double level, double step)
{
    const double mean = signal.mean(guess - window / 2, guess + window / 2);
    const double reach = std::max(window, signal.averaged()) / 2;
    return step == 0 ? guess : guess - reach * std::clamp((mean - level) / step, -1.5, 1.5);
}

frame_estimate::frame_estimate(const frame_problem& problem,
                               double start,
                               double chip_length,
                               double wander,
                               std::optional<timing_filter::prior> known)
    : d_problem(&problem),
      d_chip_length(chip_length),
      d_known(known),
      d_boundaries(searched_chips(problem.config) + 1),
      d_symbols(to_symbols(problem.config.sync_chips))
{
    for (size_t k = 0; k < d_boundaries.size(); k++)
        d_boundaries[k] = start + k * chip_length;
    d_symbols.resize(d_boundaries.size() - 1);
    fit_chips();
    d_symbols = to_symbols(problem.config.sync_chips);
    follow_unknown_chips(wander);
    fit_chips();
    decide(false);
}

timing_filter frame_estimate::new_clock(double wander) const
{
    const deframer_config& config = d_problem->config;
    // A short sync word leaves the whole tolerance open; a crystal's is less than it would.
    const double length =
        config.is_balanced() ? SEARCHED.period : std::max(clock_spacing(config) / 2, 1e-5);
    return timing_filter({ d_boundaries[0], d_chip_length },
                         wander,
                         d_known.value_or(timing_filter::prior{ SEARCHED.time, length }),
                         d_problem->chips());
}

//! Decides each chip after the sync word as the clock reaches it, or each bit if that is long.
void frame_estimate::follow_unknown_chips(double wander)
{
    const deframer_config& config = d_problem->config;
    timing_filter clock = new_clock(wander);
    const double amplitude = d_fit.amplitude, deviation = edge_deviation(d_chip_length);
    const double max_surprise = 2 * std::abs(amplitude), gain = level_gain();
    const bool by_bits = config.chips_per_bit() > 2 && is_even(config.line_code);
    const bool can_slip = config.longest_run == 0;
    d_symbols.reserve(d_problem->chips());
    double level = d_levels[0];
    unsigned state = config.state_after_sync;
    for (size_t k = 0, count = d_problem->chips(); k < count; k++, clock.advance()) {
        const double now = clock.time();
        const double swing = d_problem->signal.mean(now, now + clock.period()) - level;
        if (k == d_symbols.size() && by_bits)
            guess_bit(clock, level, state);
        else if (k == d_symbols.size())
            d_symbols.push_back(swing * amplitude > 0 ? 1 : -1);
        const double step = amplitude * d_symbols[k];
        if (k > 0 && d_symbols[k] != d_symbols[k - 1]) {
            const double time = edge_time(d_problem->signal, now, d_chip_length, level, step);
            if (can_slip && k > RUN_CHIPS &&
                std::equal(&d_symbols[k - RUN_CHIPS],
                           &d_symbols[k - 1],
                           &d_symbols[k - RUN_CHIPS + 1]))
                d_slip_odds += clock.odds_of_slip(time, deviation);
            clock.observe(time, deviation);
        }
        level += gain * std::clamp(swing - step, -max_surprise, max_surprise);
    }
    d_boundaries = clock.smoothed_times();
}

void frame_estimate::guess_bit(const timing_filter& clock, double level, unsigned& state)
{
    const auto& [zero, one] = d_problem->config.line_code[state];
    double for_one = 0, time = clock.time();
    for (size_t i = 0; i < one.chips.size(); i++, time += clock.period()) {
        if (const int difference = one.chips[i] - zero.chips[i])
            for_one +=
                difference * (d_problem->signal.mean(time, time + clock.period()) - level);
    }
    const code_branch& branch = for_one * d_fit.amplitude > 0 ? one : zero;
    for (const uint8_t chip : branch.chips)
        d_symbols.push_back(chip ? 1 : -1);
    state = branch.next_state;
}

void frame_estimate::retime(double wander, double window_chips)
{
    timing_filter clock = new_clock(wander);
    const double window = window_chips * d_chip_length;
    const double deviation = edge_deviation(std::max(window, d_problem->signal.averaged()));
    for (size_t k = 0; k + 1 < d_boundaries.size(); k++, clock.advance()) {
        if (k > 0 && k < d_symbols.size() && d_symbols[k] != d_symbols[k - 1]) {
            const double step = d_fit.amplitude * d_symbols[k];
            clock.observe(
                edge_time(d_problem->signal, d_boundaries[k], window, d_levels[k], step),
                deviation);
        }
    }
    d_boundaries = clock.smoothed_times();
    fit_chips();
}

double frame_estimate::llr(size_t chip, double noise) const
{
    return log_likelihood_ratio((d_chips[chip] - d_levels[chip]) / noise,
                                d_fit.amplitude / noise,
                                d_problem->config.robust);
}

void frame_estimate::decide(bool is_last)
{
    const deframer_config& config = d_problem->config;
    const size_t first = config.sync_chips.size();
    const bool is_weighed =
        config.robust && is_last && !config.is_matched && !d_is_restless && !d_known;
    std::vector<double> noise =
        is_weighed ? local_noise() : std::vector<double>(d_chips.size(), d_fit.noise);
    if (is_weighed && config.is_envelope && config.is_balanced())
        allow_for_step(noise);
    // The last reading may have ended sooner, or without a closing bit.
    for (size_t k = d_chips.size(); k + 1 < d_boundaries.size(); k++) {
        d_chips.push_back(d_problem->signal.mean(d_boundaries[k], d_boundaries[k + 1]));
        d_levels.push_back(d_levels.back());
        noise.push_back(d_fit.noise);
    }
    std::vector<double> llrs(d_chips.size() - first);
    std::optional<moving_level> moving;
    if (d_is_restless)
        moving = follow_level(view(), first, llrs);
    for (size_t k = first; k < d_chips.size() && !moving; k++)
        llrs[k - first] = llr(k, noise[k]);
    d_line = decode_line(config.line_code,
                         config.state_after_sync,
                         llrs,
                         d_problem->bits,
                         { d_problem->closed },
                         is_last,
                         moving);
    take_line_chips();
}

void frame_estimate::adopt(const bit_vector& bits)
{
    const deframer_config& config = d_problem->config;
    d_line.data.bits = bits;
    d_line.chips.clear();
    const unsigned state =
        encode_line(config.line_code, config.state_after_sync, bits, d_line.chips);
    d_line.data_chips = d_line.chips.size();
    if (d_line.is_closed)
        encode_line(config.line_code, state, { 1 }, d_line.chips);
    take_line_chips();
}

void frame_estimate::take_line_chips()
{
    const size_t first = d_problem->config.sync_chips.size();
    bool is_same =
        d_symbols.size() == first + d_line.chips.size() && d_chips.size() == d_symbols.size();
    d_symbols.resize(first + d_line.chips.size());
    for (size_t k = 0; k < d_line.chips.size(); k++) {
        const double symbol = d_line.chips[k] ? 1 : -1;
        is_same &= std::exchange(d_symbols[first + k], symbol) == symbol;
    }
    if (!is_same)
        fit_chips();
}

chip_fit frame_estimate::sync_fit() const
{
    const std::vector<double> sync = to_symbols(d_problem->config.sync_chips);
    return { d_problem->signal.means(d_boundaries, sync.size()), sync, d_problem->config };
}

chip_fit frame_estimate::fit_to(const stream_window& other) const
{
    return { other.means(d_boundaries, d_symbols.size()), d_symbols, d_problem->config };
}

unsigned frame_estimate::wrong_chips(size_t count) const
{
    unsigned wrong = 0;
    for (size_t k = 0; k < std::min(count, d_symbols.size()); k++)
        wrong += (d_chips[k] - d_levels[k]) * d_fit.amplitude * d_symbols[k] < 0;
    return wrong;
}

double frame_estimate::odds_of_other_sync() const
{
    const deframer_config& config = d_problem->config;
    std::vector<double> support(std::min(config.sync_chips.size() + 1, d_symbols.size()));
    for (size_t k = 0; k < support.size(); k++)
        support[k] = d_symbols[k] * llr(k, d_fit.noise);
    return kernel::odds_of_other_sync(config, support);
}

// The second and fourth moments tell two levels from Gaussian noise, whatever the bits are.
bool frame_estimate::misses_clear_chips() const
{
    const double count = d_symbols.size();
    double second = 1e-300, fourth = 0, match = 0;
    for (size_t k = 0; k < d_symbols.size(); k++) {
        const double swing = d_chips[k] - d_levels[k];
        second += squared(swing), fourth += squared(squared(swing));
        match += swing * d_symbols[k];
    }
    const double keyed = std::sqrt(std::max(1e-4, 1.5 - count * fourth / squared(second) / 2));
    const double noise = 1 - keyed, deviation = std::sqrt(noise / count) / keyed;
    const double unexplained = 1 - squared(match) / (second * count);
    return unexplained > MISFIT_OVER_NOISE * noise + 3 * deviation + LEAST_MISFIT;
}

double frame_estimate::weakest_stretch() const
{
    const size_t count = d_problem->config.sync_chips.size() + d_line.data_chips;
    const size_t length =
        std::min(count, std::max(STRETCH_CHIPS, 4 * d_problem->config.chips_per_bit()));
    const auto swing = [&](size_t k) {
        return (d_chips[k] - d_levels[k]) * d_symbols[k] / d_fit.amplitude;
    };
    double sum = 0, least = 1;
    for (size_t k = 0; k < count; k++) {
        sum += swing(k) - (k >= length ? swing(k - length) : 0);
        least = k + 1 >= length ? std::min(least, sum / length) : least;
    }
    return least;
}

double frame_estimate::edge_deviation(double window) const
{
    const double noise = std::min(d_fit.noise / std::abs(d_fit.amplitude), 1e3);
    const double jitter =
        d_problem->config.is_balanced() ? EDGE_JITTER_CHIPS : UNBALANCED_JITTER_CHIPS;
    return std::hypot(0.5 * noise * std::sqrt(window * d_chip_length), jitter * d_chip_length);
}

double frame_estimate::level_gain() const
{
    const deframer_config& config = d_problem->config;
    const double snr = d_fit.amplitude * d_fit.amplitude / (d_fit.noise * d_fit.noise);
    const double gain = std::clamp(LEVEL_GAIN_PER_SNR * snr, MIN_LEVEL_GAIN, MAX_LEVEL_GAIN);
    return config.is_centred ? 0 : config.is_balanced() ? gain : gain / 3;
}

//! A step in the level that is about as large as the tag's swing can pass for one of its edges.
void frame_estimate::allow_for_step(std::vector<double>& noise)
{
    const size_t count = d_chips.size();
    std::vector<double> rest(count), sums = { 0 };
    for (size_t k = 0; k < count; k++)
        sums.push_back(sums.back() + (rest[k] = d_chips[k] - d_fit.amplitude * d_symbols[k]));
    size_t place = 0;
    double size = 0, clearest = LEAST_STEP_DEVIATIONS * d_fit.noise;
    for (size_t k = 2; k + 2 <= count; k++) {
        const size_t before = std::min(k, STEP_SIDE_CHIPS),
                     after = std::min(count - k, STEP_SIDE_CHIPS);
        const double step =
            (sums[k + after] - sums[k]) / after - (sums[k] - sums[k - before]) / before;
        if (const double clarity = std::abs(step) / std::sqrt(1.0 / before + 1.0 / after);
            clarity > clearest)
            clearest = clarity, size = step, place = k;
    }
    if (std::abs(size) < LEAST_STEP_AMPLITUDES * std::abs(d_fit.amplitude))
        return;
    d_levels = LEVEL_TREND.of({ rest.begin(), rest.begin() + place });
    const std::vector<double> later = LEVEL_TREND.of({ rest.begin() + place, rest.end() });
    d_levels.insert(d_levels.end(), later.begin(), later.end());
    for (size_t k = place - 2; k < place + 2; k++)
        noise[k] = std::hypot(noise[k], size / 2);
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

//! Measures the chips at d_boundaries, and fits d_symbols to them.
void frame_estimate::fit_chips()
{
    const deframer_config& config = d_problem->config;
    d_chips = d_problem->signal.means(d_boundaries, d_symbols.size());
    if (config.robust && !d_levels.empty()) {
        // An impulse may cost a chip, but not the whole fit.
        const double swing = std::abs(d_fit.amplitude), gain = level_gain();
        const double reach =
            CLIP_AMPLITUDES *
            (config.chips_per_bit() > 4 ? std::max(swing, d_fit.noise) : swing);
        double level = d_levels[0];
        for (size_t k = 0; k < d_chips.size(); k++) {
            d_chips[k] = std::clamp(d_chips[k], level - reach, level + reach);
            level += gain * (d_chips[k] - d_fit.amplitude * d_symbols[k] - level);
        }
    }
    d_fit = chip_fit(d_chips, d_symbols, config);
    d_levels.assign(d_chips.size(), d_fit.level);
    if (config.robust && !config.is_centred) {
        for (size_t k = 0; k < d_chips.size(); k++)
            d_levels[k] = d_chips[k] - d_fit.amplitude * d_symbols[k];
        // Where the bits lie in the noise, a level that followed each few chips would be noise
        // too.
        const bool is_slow =
            !config.is_balanced() || d_fit.noise > std::abs(d_fit.amplitude) * NOISY;
        d_is_restless |= config.is_balanced() && is_even(config.line_code) && wanders(d_levels);
        d_levels = (d_is_restless ? FAST_TREND
                    : is_slow     ? SLOW_LEVEL_TREND
                                  : LEVEL_TREND)
                       .of(d_levels);
        if (d_is_restless)
            d_fit.evidence = std::max(d_fit.evidence, evidence_of_edges(view()));
    }
}

} // namespace gr::backscatter::kernel
