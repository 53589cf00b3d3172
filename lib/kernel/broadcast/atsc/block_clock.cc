// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_clock.h"

#include "block_layout.h"
#include "kernel/dsp/vectors.h"
#include "mixed_samples.h"

namespace gr::backscatter::kernel::atsc {
namespace {

//! The loops' gains, for each block. The timing loop is of second order, and overdamped.
constexpr double TIMING_GAIN = 0.5, PERIOD_GAIN = 0.03, FREQUENCY_GAIN = 0.05;
constexpr double MOST_LATENESS = 0.2;       // symbols
constexpr double MOST_PERIOD_CHANGE = 1e-4; // from the first one
//! The transforms are tuned anew once a block's ends are off by this, in symbols.
constexpr double MOST_SLIP = 2e-3;

} // namespace

block_clock::block_clock(const acquisition& found, int64_t first)
    : d_samples(BLOCK_SYMBOLS * found.samples_per_symbol),
      d_first_period(found.samples_per_symbol),
      d_period(d_first_period),
      d_first(first),
      d_start(found.symbol_time),
      d_frequency(found.pilot_frequency + PILOT_TO_CENTRE / d_period),
      d_phase(found.pilot_phase + found.pilot_frequency * found.symbol_time),
      d_analysis({ d_samples, 0 }, { BINS, CENTRE_BIN }),
      d_synthesis({ BINS, CENTRE_BIN }, { d_samples, 0 }),
      d_alignment(BINS)
{
    begin_at(first);
}

int block_clock::sample_of(int symbol) const { return std::ceil(d_start + symbol * d_period); }

void block_clock::to_spectrum(const gr_complex* mixed, gr_complex* spectrum)
{
    d_analysis.run(mixed, spectrum);
    multiply_conj(spectrum, d_alignment.data(), BINS, spectrum);
    const float scale = 1 / (BLOCK_SYMBOLS * d_tuned_period);
    for (int bin = 0; bin < BINS; bin++)
        spectrum[bin] *= scale;
}

void block_clock::to_samples(gr_complex* spectrum, gr_complex* mixed)
{
    for (int bin = 0; bin < BINS; bin++)
        spectrum[bin] = times(spectrum[bin], d_alignment[bin]);
    d_synthesis.run(spectrum, mixed);
}

void block_clock::advance(int direction, double lateness, double turns)
{
    lateness = std::clamp(lateness, -MOST_LATENESS, MOST_LATENESS);
    const double hop = direction * KEPT_SYMBOLS;
    d_period = std::clamp(d_period * (1 + PERIOD_GAIN * lateness / hop),
                          d_first_period * (1 - MOST_PERIOD_CHANGE),
                          d_first_period * (1 + MOST_PERIOD_CHANGE));
    // The phase must not jump where one block's kept part meets the next.
    const double change = FREQUENCY_GAIN * turns / (hop * d_period);
    d_frequency += change;
    d_phase -= change * (KEPT_FIRST + KEPT_SYMBOLS) * d_period;
    move((hop + TIMING_GAIN * lateness) * d_period);
}

void block_clock::begin_at(int64_t first)
{
    const double symbols = std::floor((first - d_first - d_start) / d_period) - KEPT_FIRST;
    d_phase -= symbols * PILOT_TO_CENTRE; // it is the pilot that has a phase of 0 at symbol 0
    move(symbols * d_period);
}

void block_clock::move(double samples)
{
    d_phase = std::remainder(d_phase + d_frequency * samples, 1);
    const double whole = std::floor(d_start + samples);
    d_first += int64_t(whole);
    d_start += samples - whole;

    if (std::abs(d_tuned_period / d_period - 1) * BLOCK_SYMBOLS / 2 > MOST_SLIP) {
        d_tuned_period = d_period;
        d_analysis.tune(1 / (BLOCK_SYMBOLS * d_period));
        d_synthesis.tune(-1 / (BLOCK_SYMBOLS * d_period));
    }
    // So the block's middle is right, whatever period the transforms have.
    const double start = d_start + (d_period - d_tuned_period) * BLOCK_SYMBOLS / 2;
    const double turns_per_bin = start / (BLOCK_SYMBOLS * d_tuned_period);
    const double first_turns = d_phase - d_frequency * d_start + turns_per_bin * CENTRE_BIN;
    std::fill(d_alignment.begin(), d_alignment.end(), phasor(first_turns));
    mix_down(d_alignment, turns_per_bin);
}

} // namespace gr::backscatter::kernel::atsc
