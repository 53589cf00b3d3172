// SPDX-License-Identifier: GPL-3.0-or-later
#include "fader.h"
#include "kernel/dsp/numbers.h"
#include <algorithm>
#include <random>

namespace gr::backscatter::kernel {
namespace {

constexpr double TURNS_PER_STEP = 0.005;

} // namespace

fader::fader(const fading_config& config, uint32_t seed, uint32_t stream)
    : d_scattered_share(config.scattered_share),
      d_step(std::clamp(TURNS_PER_STEP / config.turns_per_sample, 1.0, 1e6))
{
    std::mt19937_64 random(uint64_t{ stream } << 32 | seed);
    const auto uniform = [&] { return std::ldexp(random() >> 11, -53); };
    for (size_t k = 0; k < WAVES; k++) {
        d_speeds[k] = config.turns_per_sample * std::cos(M_PI * (k + uniform()) / WAVES);
        d_starts[k] = uniform();
    }
}

void fader::generate(gr_complex path, size_t count, gr_complex* out)
{
    if (d_scattered_share == 0) {
        std::fill_n(out, count, path);
        return;
    }
    for (const gr_complex* end = out + count; out < end;) {
        const uint64_t first = d_position / d_step * d_step;
        const gr_complex start = path * gain_at(first);
        const gr_complex slope = (path * gain_at(first + d_step) - start) / float(d_step);
        for (; out < end && d_position < first + d_step; d_position++)
            *out++ = start + slope * float(d_position - first);
    }
}

gr_complex fader::gain_at(uint64_t position) const
{
    std::complex<double> sum = 0;
    for (size_t k = 0; k < WAVES; k++)
        sum += std::polar(1.0, TURN * (d_starts[k] + d_speeds[k] * position));
    return gr_complex(std::sqrt(1 - d_scattered_share) +
                      std::sqrt(d_scattered_share / WAVES) * sum);
}

} // namespace gr::backscatter::kernel
