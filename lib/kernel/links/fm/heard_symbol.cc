// SPDX-License-Identifier: GPL-3.0-or-later
#include "heard_symbol.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"
#include <numeric>

namespace gr::backscatter::kernel {

namespace {

constexpr size_t MARGINS_PER_SYMBOL = 8;

BACKSCATTER_SIMD void steps_of(const gr_complex* samples, size_t count, float* out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = angle_of(times_conj(samples[i + 1], samples[i]));
}

const gr_complex* start_in(const heard_symbol& heard, const symbol_shapes& shapes)
{
    return &heard.samples[heard_symbol::margin(shapes)];
}

period_folder folder_for(const heard_symbol& heard, const symbol_shapes& shapes)
{
    const double pull = shapes.coupling_after({}).hz_for(heard.step);
    return period_folder(shapes, heard.hz - pull, heard.step);
}

} // namespace

size_t heard_symbol::margin(const symbol_shapes& shapes)
{
    return round_up(shapes.length() / MARGINS_PER_SYMBOL, 2);
}

double heard_symbol::find_repetition(const symbol_shapes& shapes)
{
    double power = 0;
    for (const size_t lag : { shapes.period(), shapes.length() / 2 }) {
        const size_t count = shapes.length() - lag;
        const gr_complex sum =
            correlate(start_in(*this, shapes) + lag, start_in(*this, shapes), count);
        const double turn_hz = shapes.sample_rate() / lag;
        hz += std::remainder(std::arg(sum) / TURN * turn_hz - hz, turn_hz);
        power = std::max<double>(power, std::abs(sum) / count);
    }
    return power;
}

void heard_symbol::discriminate(const symbol_shapes& shapes,
                                const signal& waveform,
                                size_t smoothing)
{
    const size_t period = shapes.period();
    signal left(period), smooth(period + 1), around(period + smoothing);
    folder_for(*this, shapes).fold(start_in(*this, shapes), 0, shapes.periods(), left.data());
    multiply_conj(left.data(), waveform.data(), period, left.data());
    for (size_t i = 0; i < around.size(); i++)
        around[i] = left[(i - smoothing / 2 - 1) & (period - 1)];
    for (size_t k = 0; k < smoothing; k++)
        add_scaled(&around[k], 1, smooth.size(), smooth.data());

    errors.resize(period);
    steps_of(smooth.data(), period, errors.data());
    std::partial_sum(errors.begin(), errors.end(), errors.begin());
    const float mean_step = errors.back() / period;
    for (size_t i = 0; i < period; i++)
        errors[i] -= mean_step * i;
    hz += mean_step / TURN * shapes.sample_rate();
}

void heard_symbol::compare(const symbol_shapes& shapes,
                           const signal& waveform,
                           double symbol_seconds)
{
    const size_t period = shapes.period(), half = shapes.periods() / 2;
    const period_folder folding = folder_for(*this, shapes);
    signal first(period), left(period);
    folding.fold(start_in(*this, shapes), 0, half, first.data());
    folding.fold(start_in(*this, shapes), half, 2 * half, left.data());
    const gr_complex early = correlate(first.data(), waveform.data(), period);
    const gr_complex late = correlate(left.data(), waveform.data(), period);
    hz += std::arg(times_conj(late, early)) / (M_PI * symbol_seconds);
    match = (early + late) / float(shapes.length());

    add_scaled(first.data(), 1, period, left.data());
    multiply_conj(left.data(), waveform.data(), period, left.data());
    errors.resize(period);
    for (size_t i = 0; i < period; i++)
        errors[i] = times_conj(left[i], match).imag() / shapes.periods();
}

void heard_symbol::add_edge_gains(const symbol_shapes& shapes,
                                  const signal& waveform,
                                  std::vector<double>& gains) const
{
    const size_t period = shapes.period(), lead = margin(shapes);
    const auto per_symbol = std::polar<float>(1, TURN * hz * shapes.seconds());
    const auto per_sample = std::polar<float>(1, TURN * hz / shapes.sample_rate());
    gr_complex turn = match * std::polar<float>(1, -std::arg(per_sample) * lead);
    for (size_t i = 0; i < gains.size(); i++, turn = times(turn, per_sample)) {
        const gr_complex gained = times_conj(samples[i + shapes.length()], per_symbol);
        const gr_complex expected = times(waveform[(i - lead) & (period - 1)], turn);
        gains[i] += times_conj(gained - samples[i], expected).real();
    }
}

std::vector<heard_symbol>
cut_symbols(const sideband_store& store, const symbol_shapes& shapes, const known_frame& frame)
{
    using signal = heard_symbol::signal;
    const size_t margin = heard_symbol::margin(shapes);
    const size_t count = frame.symbols.size(), size = shapes.length() + 2 * margin;
    const double step = 1 / shapes.sample_rate();
    std::vector<heard_symbol> heard;
    std::vector<signal> mirrors;
    double named = 0, mirror = 0;
    std::complex<double> cross = 0;
    for (size_t index = count - std::min(count, FITTED_SYMBOLS); index < count; index++) {
        const double start = frame.start_of(index, shapes.seconds());
        const double from = start + (0.5 - margin) * step;
        if (!store.still_has(from) || !store.reaches(from + size * step))
            continue;
        gr_complex* own =
            heard.emplace_back(heard_symbol{ index, start, signal(size) }).samples.data();
        store.read(0, from, step, size, own);
        named += energy_of(own, size);
        if (store.sidebands() > 1) {
            gr_complex* other = mirrors.emplace_back(size).data();
            store.read(1, from, step, size, other);
            mirror += energy_of(other, size);
            cross += correlate(own, other, size);
        }
    }
    for (size_t i = 0; i < mirrors.size(); i++) {
        signal& own = heard[i].samples;
        if (named > sideband_store::PLAINLY_LOUDER * mirror)
            own = std::move(mirrors[i]);
        else if (mirror < sideband_store::PLAINLY_LOUDER * named)
            add_scaled(
                mirrors[i].data(), std::polar<float>(1, std::arg(cross)), size, own.data());
    }
    for (heard_symbol& each : heard) {
        const float scale = std::sqrt(size / (energy_of(each.samples.data(), size) + 1e-30f));
        for (gr_complex& sample : each.samples)
            sample *= scale;
    }
    return heard;
}

} // namespace gr::backscatter::kernel
