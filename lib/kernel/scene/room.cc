// SPDX-License-Identifier: GPL-3.0-or-later
#include "room.h"
#include "kernel/dsp/numbers.h"
#include <random>

namespace gr::backscatter::kernel {
namespace {

constexpr uint32_t FIRST_STREAM = 200; // apart from those of the other paths and noises
constexpr double LAMP_IGNITION =
    0.3; // of the mains' peak, below which the gas does not conduct

gr_complex at_turns(double size, double turns)
{
    return gr_complex(std::polar(size, TURN * (turns - std::floor(turns))));
}

} // namespace

room::room(const room_config& config, uint32_t seed, uint32_t antenna)
    : d_config(config),
      d_walker(
          { config.walker_turns, config.walker > 0 ? 1.0 : 0.0 }, seed, FIRST_STREAM + antenna),
      d_burst_noise(config.burst_power, seed, FIRST_STREAM + antenna)
{
    // The events are the same at both antennas, and only the phases of their paths differ.
    std::mt19937_64 common(seed), own(uint64_t{ FIRST_STREAM + antenna } << 32 | seed);
    const auto uniform = [](auto& random) { return std::ldexp(random() >> 11, -53); };
    d_burst_key = common();
    d_starts = { uniform(common), uniform(own), uniform(common), uniform(own) };
}

void room::add_paths(gr_complex tag, size_t count, gr_complex* gains)
{
    if (d_config.walker > 0) {
        d_scratch.resize(count);
        d_walker.generate(d_config.walker, count, d_scratch.data());
        for (size_t i = 0; i < count; i++)
            gains[i] += d_scratch[i];
    }
    for (size_t i = 0; i < count && d_config.fan > 0; i++) {
        const double blade =
            std::sin(TURN * (d_starts[0] + d_config.fan_turns * (d_position + i)));
        gains[i] += at_turns(d_config.fan, d_starts[1] + d_config.fan_swing / TURN * blade);
    }
    // In the tag's phase, where it does the most harm.
    const gr_complex lamp = std::polar<float>(d_config.lamp, std::arg(tag));
    for (size_t i = 0; i < count && d_config.lamp > 0; i++) {
        const double mains =
            std::sin(TURN * (d_starts[2] + d_config.mains_turns * (d_position + i)));
        gains[i] += std::abs(mains) > LAMP_IGNITION ? lamp : 0;
    }
}

void room::move(size_t count, gr_complex* gains) const
{
    const double speed = d_config.doppler_turns, swing = TURN * d_config.swing_turns;
    for (size_t i = 0; i < count && speed != 0; i++) {
        const double time = d_position + i;
        gains[i] *= at_turns(1, speed * (swing > 0 ? std::sin(swing * time) / swing : time));
    }
}

void room::add_interference(size_t count, gr_complex* samples)
{
    for (size_t i = 0; i < count && d_config.spur > 0; i++)
        samples[i] +=
            at_turns(d_config.spur, d_starts[3] + d_config.spur_turns * (d_position + i));
    if (d_config.burst_power > 0) {
        d_scratch.assign(count, 0);
        d_burst_noise.add_to(d_scratch.data(), count);
        for (size_t i = 0; i < count; i++)
            samples[i] += is_bursting(d_position + i) ? d_scratch[i] : 0;
    }
    d_position += count;
}

//! Each slot of a burst's length is drawn by itself.
bool room::is_bursting(uint64_t position) const
{
    const uint64_t slot = position / d_config.burst_samples;
    return std::ldexp(scrambled(d_burst_key + slot) >> 11, -53) < d_config.burst_share;
}

} // namespace gr::backscatter::kernel
