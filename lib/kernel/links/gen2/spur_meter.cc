// SPDX-License-Identifier: GPL-3.0-or-later
#include "spur_meter.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"

namespace gr::backscatter::kernel::gen2 {
namespace {

constexpr double MEMORY_SECONDS = 0.05;
// With fewer turns a spur cannot be told from the carrier, and goes with its baseline.
constexpr double FEWEST_TURNS = 2;
constexpr double LEAST_CARRIER_SHARE = 0.8; // of the power, or else it has hopped
constexpr float LARGEST_IMAGE = 0.2f;
// Of powers. A tag changes a stretch's by less, and under a larger DC few commands are read.
constexpr float LEVEL_JUMP = 1.5f, LARGEST_DC_SHARE = 0.1f;
constexpr size_t GLANCED_SAMPLES = 64;

struct moments {
    gr_complex mean, square;
    float power;
};

BACKSCATTER_SIMD moments moments_of(const gr_complex* samples, size_t count, gr_complex dc)
{
    const float* parts = reinterpret_cast<const float*>(samples);
    const float dc_re = dc.real(), dc_im = dc.imag(), scale = 1.0f / count;
    float i = 0, q = 0, ii = 0, qq = 0, iq = 0;
#pragma omp simd reduction(+ : i, q, ii, qq, iq)
    for (size_t k = 0; k < count; k++) {
        const float re = parts[2 * k] - dc_re, im = parts[2 * k + 1] - dc_im;
        i += re, q += im, ii += re * re, qq += im * im, iq += re * im;
    }
    return { gr_complex(i, q) * scale, gr_complex(ii - qq, 2 * iq) * scale, (ii + qq) * scale };
}

BACKSCATTER_SIMD void subtract(
    const gr_complex* samples, size_t count, gr_complex dc, gr_complex image, gr_complex* out)
{
    for (size_t k = 0; k < count; k++)
        out[k] = (samples[k] - dc) - times_conj(image, samples[k] - dc);
}

//! Of a unit tone that begins at phase 0.
gr_complex mean_of_tone(double turns_per_sample, size_t count)
{
    const double half = TURN / 2 * turns_per_sample;
    return gr_complex(std::sin(half * count) / (count * std::sin(half)) *
                      std::polar(1.0, half * (count - 1)));
}

} // namespace

spur_meter::spur_meter(double sample_rate) : d_most_weight(MEMORY_SECONDS * sample_rate) {}

void spur_meter::forget_if_stale(const gr_complex* samples, size_t count)
{
    count = std::min(count, GLANCED_SAMPLES);
    if (std::norm(d_dc) * count > LARGEST_DC_SHARE * energy_of(samples, count))
        d_dc = 0, d_weight = 0;
}

void spur_meter::learn(const gr_complex* samples,
                       size_t count,
                       double turns_per_sample,
                       gr_complex carrier)
{
    const double step = std::abs(turns_per_sample);
    if (std::min(step, 0.5 - step) * count < FEWEST_TURNS)
        return;
    const auto [mean, square, power] = moments_of(samples, count, d_dc);
    if (!(std::norm(carrier) > LEAST_CARRIER_SHARE * power))
        return;
    const gr_complex dc_error = mean - carrier * mean_of_tone(turns_per_sample, count);
    const gr_complex image =
        (square - squared(carrier) * mean_of_tone(2 * turns_per_sample, count) -
         squared(dc_error)) /
        (2 * power);
    if (!(std::abs(image) < LARGEST_IMAGE))
        return;
    if (power > LEVEL_JUMP * d_power || LEVEL_JUMP * power < d_power)
        d_weight = 0, d_power = power;
    d_weight = std::min(d_weight, d_most_weight) + count;
    const float share = count / d_weight;
    d_dc += share * dc_error;
    d_image += share * (image - d_image);
}

void spur_meter::remove(const gr_complex* samples, size_t count, gr_complex* out) const
{
    subtract(samples, count, d_dc, d_image, out);
}

} // namespace gr::backscatter::kernel::gen2
