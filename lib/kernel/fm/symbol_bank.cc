// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_bank.h"
#include "../vectors.h"

namespace gr::backscatter::kernel {
namespace {

constexpr double SWING_SLACK = 0.004;

} // namespace

std::vector<float> symbol_bank::match(const std::vector<gr_complex>& period, double swing)
{
    if (std::abs(swing - d_swing) > SWING_SLACK)
        tabulate(swing);
    const size_t half = period.size() / 2;
    std::vector<gr_complex> halved(half), rest(half);
    for (size_t i = 0; i < half; i++)
        halved[i] = period[i] + period[period.size() - 1 - i];

    std::vector<float> sizes;
    for (const std::vector<gr_complex>& early : d_early_bits) {
        multiply_conj(halved.data(), early.data(), half, rest.data());
        for (const std::vector<gr_complex>& late : d_late_bits)
            sizes.push_back(std::sqrt(std::norm(correlate(rest.data(), late.data(), half))));
    }
    return sizes;
}

void symbol_bank::tabulate(double swing)
{
    const tone_plan& plan = d_shapes.plan();
    const size_t middle = plan.groups() / 2;
    const size_t late_count = size_t{ 1 } << (plan.groups() - middle) * plan.bits_per_group;
    d_swing = swing;
    d_early_bits.clear();
    d_late_bits.clear();
    for (size_t symbol = 0; symbol < d_shapes.symbols(); symbol += late_count)
        d_early_bits.push_back(waveform_of(d_shapes.phases(symbol, 0, middle), swing));
    for (size_t symbol = 0; symbol < late_count; symbol++)
        d_late_bits.push_back(waveform_of(d_shapes.phases(symbol, middle), swing));
}

} // namespace gr::backscatter::kernel
