// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_shapes.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "multiplex.h"
#include <numeric>

namespace gr::backscatter::kernel {

namespace {

constexpr double RATE_OVER_HALF_WIDTH = 2.2;
constexpr size_t SHORTEST_PERIOD = 16;

//! To 1e-4, by Taylor's series for half the angle. Unlike std::polar, it can be vectorised.
BACKSCATTER_SIMD void
to_phasors(const float* phases, float factor, size_t count, gr_complex* out)
{
    constexpr float ROUNDER = 3 << 22; // a float of this size has no fraction
    const float to_turns = factor / float(TURN);
    for (size_t i = 0; i < count; i++) {
        const float turns = to_turns * phases[i];
        const float x = float(M_PI) * (turns - ((turns + ROUNDER) - ROUNDER)), y = x * x;
        const float sine =
            x * (1 + y * (-1 / 6.f + y * (1 / 120.f + y * (-1 / 5040.f + y * (1 / 362880.f)))));
        const float cosine =
            1 + y * (-1 / 2.f + y * (1 / 24.f + y * (-1 / 720.f + y * (1 / 40320.f))));
        out[i] = { cosine * cosine - sine * sine, 2 * sine * cosine };
    }
}

BACKSCATTER_SIMD void add_turned_back(const gr_complex* samples,
                                      const gr_complex* turns,
                                      size_t count,
                                      gr_complex* sums)
{
    constexpr float8 CONJUGATE = { 1, -1, 1, -1, 1, -1, 1, -1 };
    for (size_t i = 0; i < count; i += LANES / 2) {
        const float8 x = lanes(reinterpret_cast<const float*>(samples + i));
        const float8 y = lanes(reinterpret_cast<const float*>(turns + i));
        lanes(reinterpret_cast<float*>(sums + i)) +=
            x * BACKSCATTER_SHUFFLED(y, y, 0, 0, 2, 2, 4, 4, 6, 6) +
            BACKSCATTER_SWAPPED(x) * CONJUGATE *
                BACKSCATTER_SHUFFLED(y, y, 1, 1, 3, 3, 5, 5, 7, 7);
    }
}

} // namespace

symbol_shapes::symbol_shapes(const tone_config& config, tag_model tag)
    : d_plan(config.plan), d_tag(std::move(tag))
{
    unsigned common = 0;
    for (const unsigned harmonic : d_plan.harmonics)
        common = std::gcd(common, harmonic);
    const double base_hz = TONE_STEP_HZ * common;
    const double half_width = config.matched_deviation + TONE_STEP_HZ * d_plan.harmonics.back();
    for (d_period = SHORTEST_PERIOD; d_period * base_hz < RATE_OVER_HALF_WIDTH * half_width;)
        d_period *= 2;
    d_periods = base_hz / d_plan.symbol_rate;

    std::vector<float> places(d_period);
    std::iota(places.begin(), places.end(), 0.5f);
    for (const tag_model::tone& tone : d_tag.tones) {
        d_carriers.push_back(waveform_of(places, tone.speed / (base_hz * d_period)));
        std::vector<float>&phases = d_phases.emplace_back(d_period),
        &speeds = d_speeds.emplace_back(d_period);
        for (size_t i = 0; i < d_period; i++) {
            const gr_complex now = times(gr_complex(tone.swing), d_carriers.back()[i]);
            phases[i] = now.real();
            speeds[i] = -float(tone.speed) * now.imag();
        }
    }

    const coupling by_sample(d_tag.coupling, 1 / sample_rate());
    for (size_t part = 0; part < 2; part++) {
        const transient unit = part == 0 ? transient{ 1, 0 } : transient{ 0, 1 };
        d_decays[part].resize(length());
        transient left = unit;
        for (size_t i = 0; by_sample.is_present() && i < length();
             i++, left = by_sample.decayed(left))
            d_decays[part][i] = left.phase - unit.phase;
    }
}

std::vector<float> symbol_shapes::phases(size_t symbol, size_t first, size_t end) const
{
    return sum(d_phases, symbol, first, std::min(end, d_plan.groups()));
}

std::vector<float> symbol_shapes::speeds(size_t symbol) const
{
    return sum(d_speeds, symbol, 0, d_plan.groups());
}

coupling symbol_shapes::coupling_after(const std::vector<uint8_t>& symbols) const
{
    coupling state(d_tag.coupling, seconds());
    for (const uint8_t symbol : symbols)
        state.pass(mean_phase(symbol));
    return state;
}

std::vector<float>
symbol_shapes::sum(const table& tones, size_t symbol, size_t first, size_t end) const
{
    std::vector<float> total(d_period);
    for (size_t group = first; group < end; group++) {
        const std::vector<float>& tone = tones[d_tag.tone_of(symbol, group)];
        for (size_t i = 0; i < d_period; i++)
            total[i] += tone[i];
    }
    return total;
}

std::vector<gr_complex> waveform_of(const std::vector<float>& phases, double swing)
{
    std::vector<gr_complex> waveform(phases.size());
    to_phasors(phases.data(), swing, phases.size(), waveform.data());
    return waveform;
}

period_folder::period_folder(const symbol_shapes& shapes, double hz, const transient& step)
    : d_period(shapes.period())
{
    std::vector<float> phases = shapes.decays()[0];
    const float* by_drag = shapes.decays()[1].data();
    const float per_sample = TURN * hz / shapes.sample_rate(), size = step.phase,
                drag = step.drag;
    for (int i = 0; i < int(phases.size()); i++)
        phases[i] = per_sample * i + size * phases[i] + drag * by_drag[i];
    d_turns = waveform_of(phases, 1);
}

void period_folder::fold(const gr_complex* samples,
                         size_t first,
                         size_t end,
                         gr_complex* out) const
{
    std::fill_n(out, d_period, 0);
    for (size_t at = first * d_period; at < end * d_period; at += d_period)
        add_turned_back(samples + at, &d_turns[at], d_period, out);
}

} // namespace gr::backscatter::kernel
