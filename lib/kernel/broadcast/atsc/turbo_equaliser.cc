// SPDX-License-Identifier: GPL-3.0-or-later
#include "turbo_equaliser.h"

#include "block_layout.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel::atsc {
namespace {

constexpr int MOST_PASSES = 4;
constexpr float SURE = 0.99;
//! A pass is made only if it promises to leave less than this share of the noise.
constexpr float WORTH_A_PASS = 0.9;

//! The mean response of an equaliser of least mean square error.
float passed_share(const std::vector<float>& powers, float noise)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t bin = 0; bin < powers.size(); bin++)
        sum += powers[bin] / (powers[bin] + noise);
    return sum / powers.size();
}

} // namespace

turbo_equaliser::turbo_equaliser()
    : d_forward(BLOCK_SYMBOLS, fft::FORWARD), d_inverse(BLOCK_SYMBOLS, fft::INVERSE)
{
}

void turbo_equaliser::refine(const linear_equaliser& linear,
                             const std::vector<float>& values,
                             std::vector<float>& symbols,
                             slicing& sliced)
{
    const float linear_share = passed_share(linear.powers, linear.noise);
    float promised = DATA_POWER * (1 / linear_share - 1);
    int pass = 0;
    for (; pass < MOST_PASSES && sliced.sureness < SURE; pass++) {
        const float doubt = 1 - sliced.sureness;
        const float variance = sliced.noise * doubt / sliced.sureness;
        const float noise = linear.noise * DATA_POWER / variance;
        const float share = passed_share(linear.powers, noise);
        const float promise = variance * (1 / share - 1);
        if (!(promise < WORTH_A_PASS * promised))
            break;
        promised = promise;

        // What is fed back is only what slicing added, or its noise would confirm itself.
        const std::vector<float>& last = pass == 0 ? values : d_values;
        const float scale = 1 / sliced.sureness;
        for (int i = 0; i < BLOCK_SYMBOLS; i++)
            d_forward.input()[i] = { values[i], (symbols[i] - doubt * last[i]) * scale };

        // Both filters are real and even, so one transform serves for both.
        const gr_complex* spectrum = d_forward.run();
        for (int bin = 0; bin <= BLOCK_SYMBOLS / 2; bin++) {
            const float power = linear.powers[bin], weight = 1 / ((power + noise) * share);
            const gr_complex filters(linear_share * (power + linear.noise) * weight,
                                     1 - power * weight);
            for (const int side : { bin, (BLOCK_SYMBOLS - bin) % BLOCK_SYMBOLS })
                d_inverse.input()[side] = times_conj(spectrum[side], filters);
        }
        const gr_complex* filtered = d_inverse.run();
        d_values.resize(BLOCK_SYMBOLS);
        for (int i = 0; i < BLOCK_SYMBOLS; i++)
            d_values[i] = filtered[i].real() / BLOCK_SYMBOLS;
        sliced = d_slicer.slice(d_values, symbols);
    }
    if (pass > 0)
        d_slicer.learn();
}

} // namespace gr::backscatter::kernel::atsc
