// SPDX-License-Identifier: GPL-3.0-or-later
#include "whitened_power.h"
#include "kernel/dsp/order_statistics.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include <Eigen/Cholesky>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr int REACH = whitened_power::REACH;
constexpr size_t SEGMENT = 8192; // samples that share a filter
// Once the memory is full, only one segment in STRIDE is learnt from.
constexpr int MEMORY_SEGMENTS = 16, STRIDE = 16, TRANSFORMS = 128;
// Shares of the upper quartile of the spectrum. Noise is at most the first; below the second,
// boosting a bin would bring up more of it than of the carrier.
constexpr double HIGHEST_NOISE = 0.3, FAINTEST = 0.03;
constexpr double LEAST_GAIN = 1.07; // in SNR. For less, the filter is not worth its CPU

BACKSCATTER_SIMD void split(const gr_complex* samples, size_t count, float* real, float* imag)
{
    for (size_t i = 0; i < count; i++)
        real[i] = samples[i].real(), imag[i] = samples[i].imag();
}

BACKSCATTER_SIMD void filter_power(const float* real,
                                   const float* imag,
                                   size_t count,
                                   const whitened_power::taps taps,
                                   float* out)
{
    for (size_t i = 0; i < count; i += LANES) {
        const float *re = real + REACH + i, *im = imag + REACH + i;
        float8 x = taps[0].real() * lanes(re), y = taps[0].real() * lanes(im);
#pragma GCC unroll 8
        for (int k = 1; k <= REACH; k++) {
            const float even = taps[k].real(), odd = taps[k].imag();
            x += even * (lanes(re - k) + lanes(re + k)) - odd * (lanes(im - k) - lanes(im + k));
            y += even * (lanes(im - k) + lanes(im + k)) + odd * (lanes(re - k) - lanes(re + k));
        }
        lanes(out + i) = x * x + y * y;
    }
}

} // namespace

whitened_power::whitened_power()
    : d_input(-REACH),
      d_fft(BINS, fft::FORWARD),
      d_real(SEGMENT + 2 * REACH),
      d_imag(SEGMENT + 2 * REACH)
{
    d_input.append_copies(0, REACH);
    for (int i = 0; i < BINS; i++)
        d_window[i] = 0.5 - 0.5 * std::cos(TURN * i / BINS);
}

void whitened_power::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    d_input.append(samples, count);
    while (d_input.end() >= d_next + int64_t{ SEGMENT + REACH })
        take_segment(SEGMENT, out);
    d_input.forget_before(d_next - REACH);
}

void whitened_power::finish(std::vector<float>& out)
{
    const int64_t end = d_input.end();
    d_input.append_copies(0, REACH);
    while (d_next < end)
        take_segment(std::min<size_t>(SEGMENT, end - d_next), out);
}

void whitened_power::take_segment(size_t length, std::vector<float>& out)
{
    if (length == SEGMENT && (d_segments < MEMORY_SEGMENTS || d_next % (SEGMENT * STRIDE) == 0))
        learn(d_input.at(d_next), length);
    const size_t first = out.size();
    out.resize(first + round_up(length, LANES));
    if (d_is_worth_it) {
        split(d_input.at(d_next - REACH), length + 2 * REACH, d_real.data(), d_imag.data());
        filter_power(d_real.data(), d_imag.data(), length, d_taps, &out[first]);
    } else {
        powers(d_input.at(d_next), length, &out[first]);
    }
    out.resize(first + length);
    d_next += length;
}

void whitened_power::learn(const gr_complex* samples, size_t count)
{
    std::array<double, BINS> spectrum = {};
    for (int n = 0; n < TRANSFORMS; n++) {
        for (int i = 0; i < BINS; i++)
            d_fft.input()[i] = samples[n * count / TRANSFORMS + i] * d_window[i];
        const gr_complex* bins = d_fft.run();
        for (int i = 0; i < BINS; i++)
            spectrum[i] += std::norm(bins[i]);
    }
    const double mean = std::accumulate(spectrum.begin(), spectrum.end(), 0.0) / BINS;
    if (!std::isnormal(mean))
        return;
    d_segments = std::min(d_segments + 1, MEMORY_SEGMENTS);
    for (int i = 0; i < BINS; i++)
        d_spectrum[i] += (spectrum[i] / mean - d_spectrum[i]) / d_segments;
    design();
}

// The best weight for a bin's power is the carrier's part of it over its square. The taps
// are the nearest to that, with errors counted by the power that they let through.
void whitened_power::design()
{
    const double strong = ranked(d_spectrum, 3 * BINS / 4) + 1e-9;
    const double noise = std::min(ranked(d_spectrum, BINS / 16), HIGHEST_NOISE * strong);

    using matrix = Eigen::Matrix<double, 2 * REACH + 1, 2 * REACH + 1>;
    static const Eigen::Matrix<double, BINS, 2 * REACH + 1> basis = [] {
        Eigen::Matrix<double, BINS, 2 * REACH + 1> waves;
        for (int i = 0; i < BINS; i++) {
            waves(i, 0) = 1;
            for (int k = 1; k <= REACH; k++) {
                waves(i, k) = 2 * std::cos(TURN * i * k / BINS);
                waves(i, REACH + k) = 2 * std::sin(TURN * i * k / BINS);
            }
        }
        return waves;
    }();
    const Eigen::Map<const Eigen::Array<double, BINS, 1>> power(d_spectrum.data());
    const Eigen::Array<double, BINS, 1> floored = power + FAINTEST * strong;
    const Eigen::Matrix<double, BINS, 1> wanted = (power - noise).max(0).sqrt();
    const matrix normal = basis.transpose() * floored.matrix().asDiagonal() * basis;
    Eigen::Matrix<double, 2 * REACH + 1, 1> fit =
        normal.llt().solve(basis.transpose() * wanted);
    fit /= std::sqrt(((basis * fit).array().square() * power).mean());
    const auto merit = [&](const Eigen::Array<double, BINS, 1>& weights) {
        return squared((weights * (power - noise).max(0)).sum()) /
               (weights * power).square().sum();
    };
    const double gain =
        merit((basis * fit).array().square()) / merit(Eigen::Array<double, BINS, 1>::Ones());
    d_is_worth_it = gain > LEAST_GAIN;
    d_taps[0] = fit[0];
    for (int k = 1; k <= REACH; k++)
        d_taps[k] = gr_complex(fit[k], fit[REACH + k]);
}

} // namespace gr::backscatter::kernel
