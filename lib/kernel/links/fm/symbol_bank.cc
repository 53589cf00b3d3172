// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_bank.h"
#include "kernel/dsp/vectors.h"

namespace gr::backscatter::kernel {
namespace {

constexpr double SWING_SLACK = 0.004;

} // namespace

std::vector<float> symbol_bank::match(const std::vector<gr_complex>& samples,
                                      double hz,
                                      double swing,
                                      const coupling& state)
{
    if (std::abs(swing - d_swing) > SWING_SLACK)
        tabulate(swing);

    const size_t period = d_shapes.period();
    std::vector<gr_complex> folded(period), rest(period);
    std::vector<float> sizes;
    for (size_t early = 0; early < d_early_bits.size(); early++) {
        if (early == 0 || state.is_present()) {
            period_folder(d_shapes, hz, state.step_to(d_mean_phases[early]) * swing)
                .fold(samples.data(), 0, d_shapes.periods(), folded.data());
        }
        multiply_conj(folded.data(), d_early_bits[early].data(), period, rest.data());
        for (const std::vector<gr_complex>& late : d_late_bits)
            sizes.push_back(std::sqrt(std::norm(correlate(rest.data(), late.data(), period))));
    }
    return sizes;
}

void symbol_bank::tabulate(double swing)
{
    const tone_plan& plan = d_shapes.plan();
    const size_t middle = (plan.groups() + 1) / 2;
    const size_t late_count = size_t{ 1 } << (plan.groups() - middle) * plan.bits_per_group;
    d_swing = swing;
    d_early_bits.clear();
    d_late_bits.clear();
    for (size_t symbol = 0; symbol < d_shapes.symbols(); symbol += late_count)
        d_early_bits.push_back(waveform_of(d_shapes.phases(symbol, 0, middle), swing));
    for (size_t symbol = 0; symbol < late_count; symbol++)
        d_late_bits.push_back(waveform_of(d_shapes.phases(symbol, middle), swing));

    d_mean_phases.assign(d_early_bits.size(), 0);
    for (size_t symbol = 0; symbol < d_shapes.symbols(); symbol++)
        d_mean_phases[symbol / late_count] += d_shapes.mean_phase(symbol) / late_count;
}

} // namespace gr::backscatter::kernel
