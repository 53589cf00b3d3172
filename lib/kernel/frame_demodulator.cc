// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_demodulator.h"
#include "chip_clock.h"
#include "detrend.h"
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double MARGIN_CHIPS = 2;
constexpr double CLOCK_MARGIN = 0.05; // how far the clock may stray from the sync word's

// Change of the chip's length from chip to chip. Firmware that times chips with delay
// loops runs a few percent slower or faster, depending on the data.
constexpr double RESTLESS_WANDER = 1.5e-3;
constexpr double STEADY_WANDER = 5e-5;
// What a restless clock must gain over a steady one, as it can fit some of the noise.
constexpr double RESTLESS_EVIDENCE_PER_CHIP = 0.03;
constexpr double EDGE_JITTER_CHIPS = 0.05;
// A first pass that falls this far short is not worth refining. Nearly all noise ends there.
constexpr double HOPELESS_SHARE = 0.6;

constexpr double LEVEL_LOOP_GAIN = 0.1;
constexpr std::array<double, 11> LEVEL_TAPS = { 1, 2, 3, 3, 3, 3, 3, 3, 3, 2, 1 };
constexpr double CLIP_AMPLITUDES = 4;
// What is left of a programme comes in bursts, so the noise is taken as Student's t. One
// wild chip then cannot outvote its neighbour.
constexpr double NOISE_TAIL_FREEDOM = 8;

size_t chip_count(const deframer_config& config, size_t bits)
{
    return config.sync_chips.size() + bits * config.chips_per_bit();
}

double log_likelihood(double deviations, bool heavy_tails)
{
    const double square = deviations * deviations;
    return heavy_tails
               ? -0.5 * (NOISE_TAIL_FREEDOM + 1) * std::log1p(square / NOISE_TAIL_FREEDOM)
               : -0.5 * square;
}

} // namespace

std::pair<int64_t, int64_t>
frame_demodulator::span(const deframer_config& config, const candidate& start, size_t bits)
{
    const double chips = chip_count(config, bits) * (1 + CLOCK_MARGIN) + MARGIN_CHIPS;
    return { std::floor(start.start - MARGIN_CHIPS * config.samples_per_chip),
             std::ceil(start.start + chips * start.chip_length) };
}

frame_demodulator::frame_demodulator(const deframer_config& config,
                                     const sliding_buffer<float>& stream,
                                     const candidate& start,
                                     size_t bits,
                                     bool closed)
    : d_config(config),
      d_closed(closed),
      d_chip_count(chip_count(config, bits)),
      d_chip_length(start.chip_length),
      d_symbols(to_symbols(config.sync_chips))
{
    const auto [first, end] = span(config, start, bits);
    d_origin = first;
    d_integral.resize(end - first + 1);
    for (int64_t i = 0; i < end - first; i++)
        d_integral[i + 1] = d_integral[i] + stream[std::min(first + i, stream.end() - 1)];
    for (size_t k = 0; k <= d_symbols.size(); k++)
        d_boundaries.push_back(start.start - d_origin + k * d_chip_length);
}

frame_demodulator::result frame_demodulator::run(double wanted_evidence)
{
    fit_chips();
    acquire_clock();
    fit_chips();
    decide();
    if (d_fit.evidence < HOPELESS_SHARE * wanted_evidence)
        return conclusion();

    frame_demodulator steady = *this;
    steady.refine_clock(STEADY_WANDER);
    refine_clock(RESTLESS_WANDER);
    const double gain = d_fit.evidence - steady.d_fit.evidence;
    frame_demodulator& best = gain > RESTLESS_EVIDENCE_PER_CHIP * d_chip_count ? *this : steady;
    best.decide();
    return best.conclusion();
}

frame_demodulator::result frame_demodulator::conclusion() const
{
    const std::vector<double> sync = to_symbols(d_config.sync_chips);
    result frame{ d_line.bits,
                  d_boundaries,
                  d_fit,
                  chip_fit(measure_chips(sync.size()), sync),
                  d_line.confidence };
    frame.bits.resize(frame.bits.size() - d_closed);
    for (double& boundary : frame.boundaries)
        boundary += d_origin;
    for (size_t k = 0; k < sync.size(); k++) {
        const double swing = d_chips[k] - d_levels[k];
        frame.wrong_sync_chips += swing * d_fit.amplitude * sync[k] < 0;
    }
    return frame;
}

double frame_demodulator::mean(double from, double to) const
{
    const double last = d_integral.size() - 1;
    const auto integral = [&](double time) {
        const auto whole = static_cast<size_t>(std::min(time, last - 1));
        return d_integral[whole] + (time - whole) * (d_integral[whole + 1] - d_integral[whole]);
    };
    // A clock that has run away on noise must still read inside the span.
    from = std::clamp(from, 0.0, last - 1);
    to = std::clamp(to, from + 1, last);
    return (integral(to) - integral(from)) / (to - from);
}

std::vector<double> frame_demodulator::measure_chips(size_t count) const
{
    std::vector<double> chips(count);
    for (size_t k = 0; k < count; k++)
        chips[k] = mean(d_boundaries[k], d_boundaries[k + 1]);
    return chips;
}

//! Where the signal moves by 2 · \p step, from the mean of a window around \p guess.
double frame_demodulator::edge_time(double guess, double window, double level, double step) const
{
    const double lead = (mean(guess - window / 2, guess + window / 2) - level) / step;
    return guess - window / 2 * (std::isnan(lead) ? 0 : std::clamp(lead, -1.5, 1.5));
}

double frame_demodulator::edge_deviation(double window) const
{
    const double noise = std::min(d_fit.noise / std::abs(d_fit.amplitude), 1e3);
    return std::hypot(0.5 * noise * std::sqrt(window * d_chip_length),
                      EDGE_JITTER_CHIPS * d_chip_length);
}

//! A first pass that knows only the sync word, and slices each later chip on its own.
void frame_demodulator::acquire_clock()
{
    chip_clock clock(d_boundaries[0], d_chip_length, RESTLESS_WANDER);
    const double amplitude = d_fit.amplitude, deviation = edge_deviation(d_chip_length);
    const double max_surprise = 2 * std::abs(amplitude);
    double level = d_levels[0];
    for (size_t k = 0; k < d_chip_count; k++, clock.advance()) {
        const double now = clock.boundary();
        const double swing = mean(now, now + clock.chip_length()) - level;
        if (k == d_symbols.size())
            d_symbols.push_back(swing * amplitude > 0 ? 1 : -1);
        const double step = amplitude * d_symbols[k];
        if (k > 0 && d_symbols[k] != d_symbols[k - 1])
            clock.observe(edge_time(now, d_chip_length, level, step), deviation);
        level += LEVEL_LOOP_GAIN * std::clamp(swing - step, -max_surprise, max_surprise);
    }
    d_boundaries = clock.smoothed();
}

//! A second pass with the decoded chips. Edges are near, so a shorter window will do.
void frame_demodulator::refine_clock(double wander)
{
    chip_clock clock(d_boundaries[0], d_chip_length, wander);
    const double window = d_chip_length / 2, deviation = edge_deviation(window);
    for (size_t k = 0; k < d_chip_count; k++, clock.advance()) {
        if (k > 0 && d_symbols[k] != d_symbols[k - 1]) {
            const double step = d_fit.amplitude * d_symbols[k];
            clock.observe(edge_time(d_boundaries[k], window, d_levels[k], step), deviation);
        }
    }
    d_boundaries = clock.smoothed();
    fit_chips();
}

//! Measures the chips at d_boundaries, and fits d_symbols to them.
void frame_demodulator::fit_chips()
{
    d_chips = measure_chips(d_symbols.size());
    if (d_config.robust && !d_levels.empty()) {
        // An impulse may cost a chip, but not the whole fit.
        const double reach = CLIP_AMPLITUDES * std::abs(d_fit.amplitude);
        double level = d_levels[0];
        for (size_t k = 0; k < d_chips.size(); k++) {
            d_chips[k] = std::clamp(d_chips[k], level - reach, level + reach);
            level += LEVEL_LOOP_GAIN * (d_chips[k] - d_fit.amplitude * d_symbols[k] - level);
        }
    }
    d_fit = chip_fit(d_chips, d_symbols);
    d_levels.assign(d_chips.size(), d_fit.level);
    if (d_config.robust) {
        for (size_t k = 0; k < d_chips.size(); k++)
            d_levels[k] = d_chips[k] - d_fit.amplitude * d_symbols[k];
        d_levels = local_mean(d_levels, LEVEL_TAPS);
    }
}

void frame_demodulator::decide()
{
    const size_t sync_length = d_config.sync_chips.size();
    std::vector<double> llrs;
    for (size_t k = sync_length; k < d_chip_count; k++) {
        const double swing = d_chips[k] - d_levels[k];
        llrs.push_back(log_likelihood((swing - d_fit.amplitude) / d_fit.noise, d_config.robust) -
                       log_likelihood((swing + d_fit.amplitude) / d_fit.noise, d_config.robust));
    }
    d_line = decode_line(d_config.line_code, d_config.state_after_sync, llrs, d_closed);
    const std::vector<double> decoded = to_symbols(d_line.chips);
    std::copy(decoded.begin(), decoded.end(), d_symbols.begin() + sync_length);
    fit_chips();
}

} // namespace gr::backscatter::kernel
