// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm_modulator.h"
#include "kernel/links/fm/multiplex.h"
#include "kernel/dsp/numbers.h"
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

constexpr double BASS_HZ = 200, MIDDLE_HZ = 2500, TOP_HZ = 8000;
constexpr double BASS_RMS = 0.35, MIDDLE_RMS = 0.25;
constexpr double LOUDNESS_HZ = 20;
constexpr double SHORTEST_NOTE_SECONDS = 0.05, LONGEST_NOTE_SECONDS = 0.4;
constexpr double QUIETEST = 0.3, LOUDEST = 1.3;

constexpr double pole(double hz) { return TURN * hz / (programme::SAMPLE_RATE + TURN * hz); }

//! White noise of variance 1 in, low-pass noise of variance 1 out.
double low_pass_noise(double& state, double white, double hz)
{
    state += pole(hz) * (white - state);
    return state * std::sqrt(2 / pole(hz) - 1);
}

} // namespace

// To gr::random, a seed of 0 means the time of day.
programme::programme(double difference_share, uint64_t seed)
    : d_difference_share(difference_share), d_random(2 * seed + 1)
{
}

double programme::next_sample(channel& state)
{
    double sample = BASS_RMS * low_pass_noise(state.bass, d_random.gasdev(), BASS_HZ);
    sample += MIDDLE_RMS * low_pass_noise(state.middle, d_random.gasdev(), MIDDLE_HZ);
    for (double& stage : state.smoothing)
        sample = stage += pole(TOP_HZ) * (sample - stage);
    return d_loudness * sample;
}

std::array<double, 2> programme::next()
{
    if (d_samples_to_next_note-- == 0) {
        const auto between = [&](double a, double b) { return a + (b - a) * d_random.ran1(); };
        d_target_loudness = between(QUIETEST, LOUDEST);
        d_samples_to_next_note = static_cast<int>(
            SAMPLE_RATE * between(SHORTEST_NOTE_SECONDS, LONGEST_NOTE_SECONDS));
    }
    d_loudness += pole(LOUDNESS_HZ) * (d_target_loudness - d_loudness);
    const double sum = next_sample(d_channels[0]);
    const double difference = d_difference_share * next_sample(d_channels[1]);
    const double left = std::tanh(sum + difference), right = std::tanh(sum - difference);
    return { (left + right) / 2, (left - right) / 2 };
}

fm_modulator::fm_modulator(const station_config& config)
    : d_offset_step(TURN * config.offset / config.sample_rate),
      d_deviation_step(TURN * config.deviation / config.sample_rate),
      d_audio_step(programme::SAMPLE_RATE / config.sample_rate),
      d_is_stereo(config.stereo),
      d_pilot_step(std::polar(1.0, TURN * PILOT_HZ / config.sample_rate)),
      d_programme(config.difference, config.seed)
{
    const double reach = std::abs(config.offset) + std::abs(config.deviation);
    if (!(config.sample_rate > 0 && reach <= config.sample_rate / 2))
        throw std::invalid_argument("the carrier does not fit the sample rate");
}

double fm_modulator::next_multiplex()
{
    for (d_audio_time += d_audio_step; d_audio_time >= 1; d_audio_time -= 1) {
        d_audio = d_next_audio;
        d_next_audio = d_programme.next();
        d_pilot /= std::abs(d_pilot);
    }
    const auto audio = [&](int i) {
        return d_audio[i] + d_audio_time * (d_next_audio[i] - d_audio[i]);
    };
    if (!d_is_stereo)
        return audio(0);
    d_pilot *= d_pilot_step;
    const double subcarrier = 2 * d_pilot.real() * d_pilot.imag();
    return (1 - PILOT_SHARE) * (audio(0) + audio(1) * subcarrier) +
           PILOT_SHARE * d_pilot.imag();
}

void fm_modulator::generate(gr_complex* out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        d_phase += d_offset_step;
        if (d_deviation_step != 0)
            d_phase += d_deviation_step * next_multiplex();
        if (std::abs(d_phase) > M_PI)
            d_phase -= std::copysign(TURN, d_phase);
        out[i] = std::polar(1.0f, static_cast<float>(d_phase));
    }
}

} // namespace gr::backscatter::kernel
