// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_keyer.h"
#include "kernel/dsp/numbers.h"
#include "multiplex.h"
#include <stdexcept>

namespace gr::backscatter::kernel {

tone_keyer::tone_keyer(double sample_rate, tone_plan plan, burst_supply next_burst)
    : d_sample_rate(sample_rate), d_plan(std::move(plan)), d_next_burst(std::move(next_burst))
{
    if (!(sample_rate > 0) || !d_next_burst || d_plan.groups() == 0 || d_plan.symbol_rate == 0)
        throw std::invalid_argument(
            "a keyer needs a sample rate, tones and a supply of bursts");
    d_plan.gains.resize(d_plan.harmonics.size(), 1);
    for (const std::complex<double> gain : d_plan.gains) {
        d_sizes.push_back(std::abs(gain));
        d_phases.push_back(std::arg(gain));
    }
}

size_t tone_keyer::generate(float* out, size_t count)
{
    size_t made = 0;
    while (made < count && d_burst) {
        const double idle = d_burst->idle_seconds * d_sample_rate;
        const double symbol = d_burst->chip_seconds * d_sample_rate;
        const double end = idle + symbol * d_burst->chips.size();
        for (; made < count && d_time < end; made++, d_time++) {
            const double symbols =
                d_time < idle ? 0 : d_burst->jitter.warped((d_time - idle) / symbol);
            const size_t index = symbols;
            out[made] = d_time < idle || index >= d_burst->chips.size()
                            ? 0
                            : tones(d_burst->chips[index], symbols - index);
        }
        if (d_time >= end) {
            d_time -= end;
            d_burst = d_next_burst();
        }
    }
    return made;
}

float tone_keyer::tones(uint8_t symbol, double progress) const
{
    const float step_phase = TURN * progress * TONE_STEP_HZ / d_plan.symbol_rate;
    float sum = 0;
    for (size_t group = d_plan.groups(); group-- > 0; symbol >>= d_plan.bits_per_group) {
        const size_t tone = group * d_plan.group_size() + symbol % d_plan.group_size();
        sum += d_sizes[tone] * std::sin(step_phase * d_plan.harmonics[tone] + d_phases[tone]);
    }
    return sum / d_plan.groups();
}

} // namespace gr::backscatter::kernel
