// SPDX-License-Identifier: GPL-3.0-or-later
#include "transmit_shaper.h"

#include "kernel/dsp/numbers.h"
#include <algorithm>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

constexpr double RAMP_SECONDS = 200e-6; // Gen2 allows a rise and a fall of 1 to 500 µs
constexpr float MOST_POWER = 1.002f;    // full scale, with room for rounding

uint64_t ramp_length(const transmit_config& config)
{
    if (!(config.sample_rate > 0))
        throw std::invalid_argument("the sample rate must be positive");
    const uint64_t usual = std::ceil(RAMP_SECONDS * config.sample_rate);
    return config.max_samples ? std::min(usual, config.max_samples / 2) : usual;
}

} // namespace

transmit_shaper::transmit_shaper(const transmit_config& config)
    : d_config(config),
      d_ramp(ramp_length(config)),
      d_most_pushed(config.max_samples ? config.max_samples - d_ramp : UINT64_MAX),
      d_mixer(-config.shift)
{
}

float transmit_shaper::ramp_at(uint64_t step) const
{
    return squared(std::sin(TURN / 4 * step / d_ramp));
}

size_t transmit_shaper::push(const gr_complex* samples, size_t count, gr_complex* out)
{
    count = std::min<uint64_t>(count, d_most_pushed - d_pushed);
    for (size_t i = 0; i < count; i++) {
        gr_complex sample = samples[i];
        // Some drivers wrap around beyond full scale, which would splatter over the band.
        const float power = squared(sample.real()) + squared(sample.imag());
        if (!(power <= MOST_POWER)) {
            sample = std::isfinite(power) ? sample / std::sqrt(power) : 0;
            d_overdriven++;
        }
        out[i] = sample * d_config.amplitude;
    }
    for (size_t i = 0; i < count && d_risen < d_ramp; i++)
        out[i] *= ramp_at(d_risen++);
    if (count > 0)
        d_last = out[count - 1];
    if (d_config.shift != 0)
        d_mixer.mix(out, count, out);
    d_pushed += count;
    return count;
}

size_t transmit_shaper::finish(gr_complex* out, size_t room)
{
    const size_t count = std::min<uint64_t>(room, d_ramp + d_config.padding - d_finished);
    for (size_t i = 0; i < count; i++, d_finished++)
        out[i] = d_finished < d_ramp ? d_last * ramp_at(d_ramp - 1 - d_finished) : 0;
    if (d_config.shift != 0)
        d_mixer.mix(out, count, out);
    return count;
}

} // namespace gr::backscatter::kernel
