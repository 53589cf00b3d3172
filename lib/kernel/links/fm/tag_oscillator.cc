// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_oscillator.h"
#include "kernel/tx/square_wave.h"
#include "multiplex.h"
#include <algorithm>
#include <stdexcept>

namespace gr::backscatter::kernel {

tag_oscillator::tag_oscillator(const oscillator_config& config) : d_config(config)
{
    if (!(config.shift > config.deviation * config.headroom &&
          config.shift < config.sample_rate / 2))
        throw std::invalid_argument("the shift does not fit the deviation and the sample rate");
    const double pilot_hz = config.stereo ? PILOT_HZ : CALIBRATION_PILOT_HZ;
    d_pilot_step =
        std::polar(1.0, TURN * pilot_hz * (1 + config.clock_error) / config.sample_rate);
}

void tag_oscillator::modulate(const float* audio, size_t count, float* out)
{
    const float most = d_config.headroom;
    for (size_t i = 0; i < count; i++) {
        const double level = std::isnan(audio[i]) ? 0 : std::clamp(audio[i], -most, most);
        const double hz = (d_config.shift + d_config.deviation * multiplex(level)) *
                          (1 + d_config.clock_error);
        const double step = hz / d_config.sample_rate;
        const float phase = TURN * (d_turns + step / 2);
        d_turns += step;
        d_turns -= d_turns >= 1;
        out[i] = square_wave(phase, hz, d_config.reach);
    }
}

double tag_oscillator::multiplex(double audio)
{
    d_pilot *= d_pilot_step;
    d_pilot *= 1.5 - 0.5 * std::norm(d_pilot);
    if (d_config.stereo)
        audio *= 2 * d_pilot.real() * d_pilot.imag();
    else if (!d_config.pilot)
        return audio;
    return (1 - PILOT_SHARE) * audio + d_config.pilot * PILOT_SHARE * d_pilot.imag();
}

} // namespace gr::backscatter::kernel
