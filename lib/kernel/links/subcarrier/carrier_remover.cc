// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_remover.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"

namespace gr::backscatter::kernel {
namespace {

//! The carrier between two knots. In floats, as passing std::complex would cost more than a
//! knot.
struct stretch {
    float re, im, re_slope, im_slope, cosine, sine;
};

BACKSCATTER_SIMD void subtract_and_turn(const gr_complex* in,
                                        int count,
                                        const stretch& carrier,
                                        gr_complex* __restrict out)
{
    constexpr float8 SIGNS = { 1, -1, 1, -1, 1, -1, 1, -1 }, STEPS = { 0, 0, 1, 1, 2, 2, 3, 3 };
    constexpr int WIDTH = LANES / 2;
    const auto [a, b, c, d, cosine, sine] = carrier;
    const float8 slopes = { c, d, c, d, c, d, c, d }, crossing = sine * SIGNS;
    const float8 firsts = float8{ a, b, a, b, a, b, a, b } + STEPS * slopes;
    int i = 0;
    for (; i + WIDTH <= count; i += WIDTH) {
        const float8 rest =
            lanes(reinterpret_cast<const float*>(in + i)) - (firsts + float(i) * slopes);
        lanes(reinterpret_cast<float*>(out + i)) =
            rest * cosine + BACKSCATTER_SWAPPED(rest) * crossing;
    }
    for (; i < count; i++)
        out[i] = times_conj({ in[i].real() - (a + c * i), in[i].imag() - (b + d * i) },
                            { cosine, sine });
}

} // namespace

carrier_remover::carrier_remover(const band_plan& carrier, double sample_rate)
    : d_step(carrier.decimation), d_cutter(carrier, sample_rate)
{
}

sample_span carrier_remover::push(sample_span in, bool is_there, bool is_last)
{
    d_input.append(in.data, in.size);
    const bool is_first = d_knots.empty();
    const sample_span knots = d_cutter.push(in, is_last);
    if (knots.size == 0 && (is_first || !is_last))
        return {};
    d_knots.insert(d_knots.end(), knots.data, knots.data + knots.size);
    if (is_first)
        d_knots.insert(d_knots.begin(), gr_complex(d_knots.front()));
    if (is_last)
        d_knots.push_back(d_knots.back());

    const auto end_at = [&](int64_t knot) {
        return std::min(knot * d_step + d_step / 2, d_input.end());
    };
    const int64_t origin = d_given, count = d_knots.size() - 1;
    const float per_step = 1.0 / d_step;
    gr_complex* out = room_in(d_output, d_input.end() - origin);
    for (int64_t k = 0; k < count; k++, d_next_knot++) {
        const gr_complex &before = d_knots[k], &after = d_knots[k + 1];
        const float re = before.real() + after.real(), im = before.imag() + after.imag();
        const float size = std::sqrt(re * re + im * im);
        const float since = d_given - ((d_next_knot - 0.5) * d_step - 0.5);
        stretch carrier;
        carrier.re_slope = (after.real() - before.real()) * per_step;
        carrier.im_slope = (after.imag() - before.imag()) * per_step;
        carrier.re = before.real() + carrier.re_slope * since;
        carrier.im = before.imag() + carrier.im_slope * since;
        carrier.cosine = is_there && size > 0 ? re / size : 1;
        carrier.sine = is_there && size > 0 ? im / size : 0;
        const int64_t end = end_at(d_next_knot);
        subtract_and_turn(
            d_input.at(d_given), end - d_given, carrier, out + (d_given - origin));
        d_given = end, d_amplitude = size / 2;
    }
    d_knots.erase(d_knots.begin(), d_knots.end() - 1);
    d_input.forget_before(d_given);
    return { out, size_t(d_given - origin) };
}

} // namespace gr::backscatter::kernel
