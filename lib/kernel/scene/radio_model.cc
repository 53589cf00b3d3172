// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio_model.h"
#include "kernel/dsp/numbers.h"
#include <algorithm>

namespace gr::backscatter::kernel {

namespace {
constexpr uint32_t WALK_STREAM = 100; // apart from those of the antennas' noise
}

radio_model::radio_model(const front_end_config& config)
    : d_config(config),
      d_walk(2 * config.phase_walk, config.seed, WALK_STREAM),
      d_hops(config.seed),
      d_next_hop(config.hop_samples),
      d_step(std::polar(1.0, TURN * config.turns_per_sample))
{
}

void radio_model::disturb(gr_complex* samples, size_t count)
{
    d_steps.assign(count, 0);
    d_walk.add_to(d_steps.data(), count);
    for (size_t i = 0; i < count; i++, d_position++) {
        if (d_position >= d_next_hop) {
            d_next_hop += d_config.hop_samples;
            d_hop_turns = d_config.hop_turns * (2.0 * d_hops() / d_hops.max() - 1);
        }
        d_angle += TURN * (d_hop_turns + d_config.drift * d_position) + d_steps[i].real();
        d_angle -= TURN * std::round(d_angle / TURN);
        const bool is_stepped = int64_t(d_position / d_config.step_samples) % 2;
        samples[i] =
            times(samples[i], std::polar<float>(is_stepped ? d_config.step_gain : 1, d_angle));
    }
}

void radio_model::convert(const gr_complex* in, size_t count, gr_complex* out)
{
    for (size_t i = 0; i < count; i++, d_phase *= d_step)
        out[i] = times(in[i], d_config.gain * gr_complex(d_phase));
    if (d_config.drift != 0 || d_config.phase_walk > 0 || d_config.hop_turns > 0 ||
        d_config.step_gain != 1)
        disturb(out, count);
    for (size_t i = 0; i < count; i++)
        out[i] += d_config.dc;
    if (d_config.bits == 0)
        return;
    // As in an RTL-SDR, zero lies between two codes.
    const float codes = 1 << (d_config.bits - 1);
    auto* parts = reinterpret_cast<float*>(out);
    for (size_t i = 0; i < 2 * count; i++) {
        const int code = codes + std::clamp(parts[i] * codes, -codes, codes - 0.5f);
        parts[i] = (code - codes + 0.5f) / codes;
    }
}

} // namespace gr::backscatter::kernel
