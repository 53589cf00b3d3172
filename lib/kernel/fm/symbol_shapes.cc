// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_shapes.h"
#include "../numbers.h"
#include "../vectors.h"
#include "multiplex.h"
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr double RATE_OVER_HALF_WIDTH = 2.2;
constexpr size_t SHORTEST_PERIOD = 16;

std::vector<gr_complex> turning(double turns_per_step, size_t count)
{
    std::vector<gr_complex> phasors(count);
    const std::complex<double> step = std::polar(1.0, TURN * turns_per_step);
    std::complex<double> now = 1;
    for (size_t i = 0; i < count; i++, now *= step)
        phasors[i] = gr_complex(now);
    return phasors;
}

} // namespace

symbol_shapes::symbol_shapes(const tone_plan& plan, double deviation) : d_plan(plan)
{
    unsigned common = 0;
    for (const unsigned harmonic : plan.harmonics)
        common = std::gcd(common, harmonic);
    const double base_hz = TONE_STEP_HZ * common;
    const double half_width = deviation + TONE_STEP_HZ * plan.harmonics.back();
    for (d_period = SHORTEST_PERIOD; d_period * base_hz < RATE_OVER_HALF_WIDTH * half_width;)
        d_period *= 2;
    d_periods = base_hz / plan.symbol_rate;

    const double share = deviation / plan.groups();
    for (const unsigned harmonic : plan.harmonics) {
        const double hz = TONE_STEP_HZ * harmonic;
        std::vector<float>&phases = d_phases.emplace_back(), &speeds = d_speeds.emplace_back();
        for (size_t i = 0; i < d_period; i++) {
            const double angle = TURN * hz * (i + 0.5) / sample_rate();
            phases.push_back(-share / hz * std::cos(angle));
            speeds.push_back(TURN * share * std::sin(angle));
        }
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

std::vector<float>
symbol_shapes::sum(const table& tones, size_t symbol, size_t first, size_t end) const
{
    std::vector<float> total(d_period);
    for (size_t group = first; group < end; group++) {
        const size_t later_bits = (d_plan.groups() - 1 - group) * d_plan.bits_per_group;
        const size_t choice = (symbol >> later_bits) % d_plan.group_size();
        const std::vector<float>& tone = tones[group * d_plan.group_size() + choice];
        for (size_t i = 0; i < d_period; i++)
            total[i] += tone[i];
    }
    return total;
}

std::vector<gr_complex> waveform_of(const std::vector<float>& phases, double swing)
{
    std::vector<gr_complex> waveform(phases.size());
    for (size_t i = 0; i < phases.size() / 2; i++)
        waveform[i] = waveform[phases.size() - 1 - i] = std::polar<float>(1, swing * phases[i]);
    return waveform;
}

period_folder::period_folder(const symbol_shapes& shapes, double hz)
    : d_within(turning(hz / shapes.sample_rate(), shapes.period())),
      d_between(turning(-hz / shapes.sample_rate() * shapes.period(), shapes.periods()))
{
}

void period_folder::fold(const gr_complex* samples,
                         size_t first,
                         size_t end,
                         gr_complex* out) const
{
    const size_t period = d_within.size();
    std::fill_n(out, period, 0);
    for (size_t k = first; k < end; k++)
        add_scaled(samples + k * period, d_between[k], period, out);
    multiply_conj(out, d_within.data(), period, out);
}

} // namespace gr::backscatter::kernel
