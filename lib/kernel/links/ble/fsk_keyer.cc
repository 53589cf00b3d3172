// SPDX-License-Identifier: GPL-3.0-or-later
#include "fsk_keyer.h"
#include "kernel/tx/square_wave.h"
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

constexpr double GAUSSIAN_DEVIATION = 0.265; // bits, for BT = 0.5
constexpr double GOLDEN_RATIO = 0.618034;

//! What smoothing a unit step of the frequency adds to the phase, this far from it.
double rounding(double bits)
{
    const double x = bits / GAUSSIAN_DEVIATION;
    return GAUSSIAN_DEVIATION *
           (std::exp(-x * x / 2) / std::sqrt(TURN) - x * std::erfc(x / M_SQRT2) / 2);
}

} // namespace

fsk_keyer::fsk_keyer(double sample_rate, fsk_shape shape, double reach, fsk_supply next_burst)
    : d_sample_rate(sample_rate),
      d_shape(shape),
      d_reach(reach),
      d_next_burst(std::move(next_burst))
{
    if (!(sample_rate > 0) || !d_next_burst)
        throw std::invalid_argument("a keyer needs a sample rate and a supply of bursts");
}

size_t fsk_keyer::generate(gr_complex* out, size_t count)
{
    return run(out, count, [](float phase, double) { return std::polar(1.0f, phase); });
}

size_t fsk_keyer::generate(float* out, size_t count)
{
    return run(out, count, [&](float phase, double hz) {
        return square_wave(phase, std::abs(hz), d_reach);
    });
}

template <typename Sample, typename Wave>
size_t fsk_keyer::run(Sample* out, size_t count, Wave&& wave)
{
    size_t made = 0;
    while (made < count && d_burst) {
        const double idle = d_burst->idle_seconds * d_sample_rate;
        const double bit = d_burst->bit_seconds * d_sample_rate;
        const double end = idle + bit * d_burst->frequencies.size();
        for (; made < count && d_time < idle; made++, d_time++)
            out[made] = 0;
        for (; made < count && d_time < end; made++, d_time++) {
            const double bits = d_burst->jitter.warped((d_time - idle) / bit);
            const size_t index = std::min<size_t>(bits, d_burst->frequencies.size() - 1);
            const double turns = turns_at(index, bits - index);
            out[made] = wave(TURN * (turns - std::floor(turns)), d_burst->frequencies[index]);
        }
        if (d_time >= end) {
            d_time -= end;
            next_burst();
        }
    }
    return made;
}

void fsk_keyer::next_burst()
{
    d_burst = d_next_burst();
    d_clock_lead = std::fmod(d_clock_lead + 2 * GOLDEN_RATIO, 2);
    d_turns.assign(1, d_clock_lead);
    for (size_t k = 0; d_burst && k < d_burst->frequencies.size(); k++)
        d_turns.push_back(d_turns.back() + d_burst->frequencies[k] * d_burst->bit_seconds);
}

double fsk_keyer::turns_at(size_t bit, double part) const
{
    const std::vector<double>& hz = d_burst->frequencies;
    if (d_shape == fsk_shape::FREE_CLOCKS)
        return hz[bit] * (d_clock_lead + bit + part) * d_burst->bit_seconds;
    double sum = hz[bit] * part;
    if (d_shape == fsk_shape::GAUSSIAN && bit > 0 && hz[bit] != hz[bit - 1])
        sum += (hz[bit] - hz[bit - 1]) * rounding(part);
    if (d_shape == fsk_shape::GAUSSIAN && bit + 1 < hz.size() && hz[bit + 1] != hz[bit])
        sum += (hz[bit + 1] - hz[bit]) * rounding(1 - part);
    return d_turns[bit] + sum * d_burst->bit_seconds;
}

} // namespace gr::backscatter::kernel
