// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio_model.h"
#include "../numbers.h"
#include <algorithm>

namespace gr::backscatter::kernel {

radio_model::radio_model(const front_end_config& config)
    : d_config(config), d_step(std::polar(1.0, TURN * config.turns_per_sample))
{
}

void radio_model::convert(const gr_complex* in, size_t count, gr_complex* out)
{
    for (size_t i = 0; i < count; i++, d_phase *= d_step)
        out[i] = times(in[i], d_config.gain * gr_complex(d_phase)) + d_config.dc;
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
