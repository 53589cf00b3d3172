// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_filter.h"
#include "simd.h"
#include "vectors.h"
#include <stdexcept>
#include <type_traits>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t OUTPUTS_AT_ONCE = 8;
constexpr size_t OPENING = 256; // outputs that are made together, to reach the first whole one
constexpr float MAX_POWER = 1e30f; // sums of it still fit a float

// VOLK's dot products make one output a call and spend most of it on set-up and on the
// closing sum. Eight outputs share each load of the taps here.
template <typename Stride>
[[gnu::always_inline]] inline void convolve_with(
    const float* x, Stride stride, const std::vector<float>& taps, size_t count, float* out)
{
    for (size_t k = 0; k < count; k += OUTPUTS_AT_ONCE, x += OUTPUTS_AT_ONCE * stride) {
        float8 sums[OUTPUTS_AT_ONCE] = {};
        size_t i = 0;
        if constexpr (!std::is_integral_v<Stride>) {
            // What one output meets with the later taps, a later one meets with the earlier.
            constexpr size_t AHEAD = LANES / Stride::value;
            for (; i + 2 * LANES <= taps.size(); i += 2 * LANES) {
                const float8 earlier = lanes(&taps[i]), later = lanes(&taps[i + LANES]);
#pragma GCC unroll 10
                for (size_t j = 0; j < OUTPUTS_AT_ONCE + AHEAD; j++) {
                    // Volatile, or GCC would load it for each product.
                    const float8 sample =
                        *reinterpret_cast<const volatile float8*>(x + i + j * stride);
                    if (j < OUTPUTS_AT_ONCE)
                        sums[j] += earlier * sample;
                    if (j >= AHEAD)
                        sums[j - AHEAD] += later * sample;
                }
            }
        }
        for (; i < taps.size(); i += LANES) {
            const float8 tap = lanes(&taps[i]);
#pragma GCC unroll 8
            for (size_t j = 0; j < OUTPUTS_AT_ONCE; j++)
                sums[j] += tap * lanes(x + j * stride + i);
        }
        store_complex_sums(sums, out + 2 * k);
        store_complex_sums(sums + 4, out + 2 * k + LANES);
    }
}

BACKSCATTER_SIMD void convolve(const gr_complex* samples,
                               size_t decimation,
                               const std::vector<float>& taps,
                               size_t count,
                               gr_complex* made)
{
    const float* x = reinterpret_cast<const float*>(samples);
    float* out = reinterpret_cast<float*>(made);
    if (decimation == 2)
        convolve_with(x, std::integral_constant<size_t, 4>(), taps, count, out);
    else if (decimation == 4)
        convolve_with(x, std::integral_constant<size_t, 8>(), taps, count, out);
    else
        convolve_with(x, 2 * decimation, taps, count, out);
}

//! The real and the imaginary taps share each load of the samples.
BACKSCATTER_SIMD void convolve_complex(const gr_complex* samples,
                                       size_t decimation,
                                       const std::vector<float>& real_taps,
                                       const std::vector<float>& imag_taps,
                                       size_t count,
                                       gr_complex* out)
{
    constexpr size_t OUTPUTS = OUTPUTS_AT_ONCE / 2;
    constexpr float8 QUARTER_TURN = { -1, 1, -1, 1, -1, 1, -1, 1 };
    const size_t stride = 2 * decimation;
    for (size_t k = 0; k < count; k += OUTPUTS) {
        const float* x = reinterpret_cast<const float*>(samples) + k * stride;
        float8 by_real[OUTPUTS] = {}, by_imag[OUTPUTS] = {};
        for (size_t i = 0; i < real_taps.size(); i += LANES) {
#pragma GCC unroll 4
            for (size_t j = 0; j < OUTPUTS; j++) {
                const float8 sample = lanes(x + j * stride + i);
                by_real[j] += lanes(&real_taps[i]) * sample;
                by_imag[j] += lanes(&imag_taps[i]) * sample;
            }
        }
#pragma GCC unroll 4
        for (size_t j = 0; j < OUTPUTS; j++)
            by_real[j] += QUARTER_TURN * BACKSCATTER_SWAPPED(by_imag[j]);
        store_complex_sums(by_real, reinterpret_cast<float*>(out + k));
    }
}

bool is_usable(gr_complex sample) { return std::norm(sample) < MAX_POWER; }

} // namespace

std::vector<gr_complex> decimating_taps(unsigned decimation, unsigned outputs)
{
    if (decimation == 1)
        return { 1 };
    // An even surplus keeps each output in the middle of the inputs that it replaces.
    std::vector<gr_complex> taps(decimation + (outputs - 1) * decimation / 2 * 2);
    float sum = 0;
    for (size_t i = 0; i < taps.size(); i++) {
        const double time = i - (taps.size() - 1) / 2.0, angle = M_PI * time / decimation;
        const double window = 1 + std::cos(2 * M_PI * time / (taps.size() + 1));
        sum += (taps[i] = window * (angle == 0 ? 1 : std::sin(angle) / angle)).real();
    }
    for (gr_complex& tap : taps)
        tap /= sum;
    return taps;
}

channel_filter::channel_filter(const std::vector<gr_complex>& taps, unsigned decimation)
    : d_decimation(decimation),
      d_tap_count(taps.size()),
      d_lead((d_tap_count - d_decimation) / 2)
{
    if (decimation == 0 || taps.size() < decimation)
        throw std::invalid_argument("a channel filter needs a tap for each sample dropped");
    d_edge_length = (d_lead + d_decimation - 1) / d_decimation;
    d_input = sliding_buffer<gr_complex>(-d_lead);
    d_input.append_copies(0, d_lead);
    if (taps.size() == 1 && taps[0] == 1.0f)
        return;

    for (auto tap = taps.rbegin(); tap != taps.rend(); ++tap) {
        d_real_taps.insert(d_real_taps.end(), 2, tap->real());
        d_imag_taps.insert(d_imag_taps.end(), 2, tap->imag());
    }
    const bool real =
        std::all_of(d_imag_taps.begin(), d_imag_taps.end(), [](float tap) { return tap == 0; });
    d_real_taps.resize(round_up(d_real_taps.size(), LANES));
    d_imag_taps.resize(real ? 0 : d_real_taps.size());
}

//! For any further outputs, counted from the next one's first input.
int64_t channel_filter::least_inputs() const
{
    const int64_t outputs = d_next_output == 0 ? OPENING : OUTPUTS_AT_ONCE;
    return (outputs - 1) * d_decimation + std::max<int64_t>(d_real_taps.size() / 2, 1);
}

// Only the outputs that reach back before these samples need a copy of them.
void channel_filter::push(const gr_complex* samples, size_t count, std::vector<gr_complex>& out)
{
    const int64_t begin = d_input.end(), end = begin + count;
    d_input.append(samples, std::min<int64_t>(count, least_inputs()));
    filter(d_input.at(next_input()), d_input.end(), out);
    if (d_input.end() == end)
        return d_input.forget_before(next_input());
    filter(samples + (next_input() - begin), end, out);
    d_input.skip_to(next_input());
    d_input.append(samples + (next_input() - begin), end - next_input());
}

void channel_filter::finish(std::vector<gr_complex>& out)
{
    const int64_t input_end = d_input.end();
    const int64_t output_end = (input_end + d_decimation - 1) / d_decimation;
    const int64_t first = d_next_output;
    const size_t offset = out.size();
    gr_complex last_whole = d_last_good;
    while (d_next_output < output_end) {
        d_input.append_copies(0, least_inputs());
        filter(d_input.at(next_input()), d_input.end(), out);
    }
    out.resize(offset + (output_end - first));
    for (int64_t k = first; k < output_end; k++) {
        gr_complex& sample = out[offset + (k - first)];
        if (first_input(k) + d_tap_count <= input_end)
            last_whole = sample;
        sample = last_whole;
    }
}

//! \p samples run from the next output's first input to the position \p end.
void channel_filter::filter(const gr_complex* samples,
                            int64_t end,
                            std::vector<gr_complex>& out)
{
    const int64_t spare = end - next_input() - least_inputs();
    if (spare < 0)
        return;
    const size_t count = (d_next_output == 0 ? OPENING : OUTPUTS_AT_ONCE) +
                         spare / d_decimation / OUTPUTS_AT_ONCE * OUTPUTS_AT_ONCE;
    out.resize(out.size() + count);
    gr_complex* made = &out[out.size() - count];
    if (d_real_taps.empty())
        std::copy_n(samples, count, made);
    else if (d_imag_taps.empty())
        convolve(samples, d_decimation, d_real_taps, count, made);
    else
        convolve_complex(samples, d_decimation, d_real_taps, d_imag_taps, count, made);

    if (d_next_output == 0 && d_edge_length < OPENING)
        std::fill_n(made, d_edge_length, gr_complex(made[d_edge_length]));
    if (!(energy_of(made, count) < MAX_POWER)) {
        for (size_t i = 0; i < count; i++)
            made[i] = d_last_good = is_usable(made[i]) ? made[i] : d_last_good;
    }
    d_last_good = made[count - 1];
    d_next_output += count;
}

} // namespace gr::backscatter::kernel
