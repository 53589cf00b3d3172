// SPDX-License-Identifier: GPL-3.0-or-later
#include "cycle_correlator.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include <stdexcept>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t QUARTERS = 8; // in a cycle

} // namespace

cycle_correlator::cycle_correlator(double samples_per_chip,
                                   double cycles,
                                   reference shape,
                                   bool takes_root)
    : d_resampler(2 * samples_per_chip / QUARTERS),
      d_cycles_per_output(cycles),
      d_takes_root(takes_root)
{
    if (!(cycles > 0))
        throw std::invalid_argument("a correlation needs some chips");
    for (size_t i = 0; i < QUARTERS; i++) {
        const auto wave = [&](double value) {
            return (shape == SQUARE ? std::copysign(1.0, value) : value) / QUARTERS;
        };
        d_in_phase[i] = wave(std::cos(TURN * (i + 0.5) / QUARTERS));
        d_quadrature[i] = wave(-std::sin(TURN * (i + 0.5) / QUARTERS));
    }
}

void cycle_correlator::push(const float* envelope, size_t count, std::vector<cycle_sums>& out)
{
    d_resampler.push(envelope, count, d_quarters);
    take_cycles(out);
}

void cycle_correlator::finish(std::vector<cycle_sums>& out)
{
    d_resampler.finish(d_quarters);
    take_cycles(out);
    if (d_sums.cycles > 0)
        out.push_back(d_sums);
}

void cycle_correlator::take_cycles(std::vector<cycle_sums>& out)
{
    size_t at = 0;
    for (; at + QUARTERS <= d_quarters.size(); at += QUARTERS) {
        for (size_t i = at; d_takes_root && i < at + QUARTERS; i++)
            d_quarters[i] = std::sqrt(std::abs(d_quarters[i]));
        const float8 cycle = lanes(&d_quarters[at]);
        const gr_complex tone(sum_of_lanes(cycle * lanes(d_in_phase.data())),
                              sum_of_lanes(cycle * lanes(d_quadrature.data())));
        d_sums += { tone, sum_of_lanes(cycle) / QUARTERS, 1 };
        for (d_cycles++; d_cycles + 0.5 > (d_outputs + 1) * d_cycles_per_output; d_outputs++)
            out.push_back(std::exchange(d_sums, {}));
    }
    d_quarters.erase(d_quarters.begin(), d_quarters.begin() + at);
}

} // namespace gr::backscatter::kernel
