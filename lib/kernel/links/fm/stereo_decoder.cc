// SPDX-License-Identifier: GPL-3.0-or-later
#include "stereo_decoder.h"
#include "kernel/dsp/numbers.h"
#include "multiplex.h"

namespace gr::backscatter::kernel {
namespace {

// Phases are constant over a stretch of 1 ms. Lengths below are in stretches.
constexpr int64_t STRETCH = FM_AUDIO_RATE / 1000;
constexpr int64_t PILOT_REACH = 8, SQUARE_REACH = 12;
constexpr int64_t DRIFT_LAG = 4; // unambiguous for a clock that is 1600 ppm off
constexpr double DRIFT_MEMORY = 1000, PHASE_MEMORY = 20;
constexpr double WEAKEST_PILOT = 0.3 * PILOT_SHARE;

} // namespace

stereo_decoder::stereo_decoder(double sample_rate, bool follow_subcarrier)
    : d_follows(follow_subcarrier),
      d_mixer_step(std::polar(1.0, -TURN * PILOT_HZ / sample_rate)),
      d_converter(sample_rate, FM_AUDIO_RATE, AUDIO_BAND)
{
}

void stereo_decoder::push(const float* multiplex, size_t count, std::vector<float>& out)
{
    d_mixed.resize(count);
    for (size_t i = 0; i < count; i++, d_mixer *= d_mixer_step) {
        const gr_complex mixer(d_mixer);
        d_mixed[i] = { 2 * multiplex[i] * times(mixer, mixer), 2 * multiplex[i] * mixer };
    }
    d_mixer /= std::abs(d_mixer);
    d_converter.push(d_mixed.data(), count, d_converted);
    take_converted(false, out);
}

void stereo_decoder::finish(std::vector<float>& out)
{
    d_converter.finish(d_converted);
    take_converted(true, out);
}

void stereo_decoder::take_converted(bool has_ended, std::vector<float>& out)
{
    d_audio.append(d_converted.data(), d_converted.size());
    d_converted.clear();
    while (d_audio.end() > d_pilots.end() * STRETCH + (has_ended ? 0 : STRETCH - 1)) {
        const int64_t first = d_pilots.end() * STRETCH;
        complex sum = 0;
        for (int64_t i = first; i < std::min(first + STRETCH, d_audio.end()); i++)
            sum += d_audio[i].pilot;
        d_pilots.append_copies(sum / double{ STRETCH }, 1);
    }
    while (d_stretches.end() + (has_ended ? 0 : PILOT_REACH) < d_pilots.end())
        d_stretches.append_copies(measure(d_stretches.end()), 1);

    for (; d_next + (has_ended ? 0 : SQUARE_REACH) < d_stretches.end(); d_next++) {
        const complex turn = d_follows ? follow(d_next) : d_stretches[d_next].reference;
        const int64_t first = d_next * STRETCH;
        for (int64_t i = first; i < std::min(first + STRETCH, d_audio.end()); i++)
            out.push_back((complex(d_audio[i].difference) * turn).real() / (1 - PILOT_SHARE));
    }
    d_audio.forget_before(d_next * STRETCH);
    d_pilots.forget_before(d_next - PILOT_REACH);
    d_stretches.forget_before(d_next - DRIFT_LAG);
}

stereo_decoder::stretch stereo_decoder::measure(int64_t index) const
{
    complex pilot = 0;
    double weights = 0;
    const int64_t end = std::min(index + PILOT_REACH + 1, d_pilots.end());
    for (int64_t i = std::max<int64_t>(0, index - PILOT_REACH); i < end; i++) {
        const double weight = PILOT_REACH + 1 - std::abs(i - index);
        pilot += weight * d_pilots[i];
        weights += weight;
    }
    stretch result;
    // sin(wt) mixes down to -j, and so does sin(2wt).
    if (std::abs(pilot) > WEAKEST_PILOT * weights)
        result.reference = complex(0, -1) * squared(std::conj(pilot)) / std::norm(pilot);
    for (int64_t i = index * STRETCH; i < std::min((index + 1) * STRETCH, d_audio.end()); i++)
        result.square += squared(complex(d_audio[i].difference));
    if (result.reference != 0.0)
        result.square *= squared(result.reference);
    return result;
}

//! Loud stretches decide, so the phase coasts through a pause at the drift last seen.
stereo_decoder::complex stereo_decoder::follow(int64_t index)
{
    const int64_t last = std::min(index + SQUARE_REACH, d_stretches.end() - 1);
    if (last >= DRIFT_LAG)
        d_drift += d_stretches[last].square * std::conj(d_stretches[last - DRIFT_LAG].square) -
                   d_drift / DRIFT_MEMORY;
    const complex step = std::polar(1.0, std::arg(d_drift) / DRIFT_LAG);
    d_past = d_past * step * (1 - 1 / PHASE_MEMORY) + d_stretches[index].square;
    complex future = 0;
    for (int64_t i = last; i > index; i--)
        future = (future + d_stretches[i].square) * std::conj(step);

    // Of the two roots, take the one that keeps the audio's polarity. A pilot fixes it,
    // whether the tag makes its subcarrier from sines or, as in the paper, from cosines.
    const complex reference = d_stretches[index].reference;
    const complex expected = reference != 0.0 ? complex(1, 1) : d_phasor;
    d_phasor = std::polar(1.0, std::arg(d_past + future) / 2);
    if ((d_phasor * std::conj(expected)).real() < 0)
        d_phasor = -d_phasor;
    return (reference != 0.0 ? reference : 1.0) * std::conj(d_phasor);
}

} // namespace gr::backscatter::kernel
