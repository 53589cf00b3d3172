// SPDX-License-Identifier: GPL-3.0-or-later
#include "fourier_series.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/spectrum.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double OVERSAMPLING = 3; // leaves images 35 dB down at a quarter of the sample rate
constexpr double HIGHEST_HARMONIC = 0.48; // of the sample rate

} // namespace

fourier_series::fourier_series(double period)
    : d_forward(power_of_two_near(OVERSAMPLING * period, 2, SIZE_MAX), fft::FORWARD),
      d_inverse(d_forward.size(), fft::INVERSE)
{
    const int highest = HIGHEST_HARMONIC * period;
    for (int m = -highest; m <= highest; m++) {
        const double angle = M_PI * m / d_forward.size();
        d_corrections.push_back(m == 0 ? 1 : squared(angle / std::sin(angle)));
    }
}

fourier_series::place fourier_series::place_of(double periods) const
{
    const size_t mask = d_forward.size() - 1;
    const double position = periods * d_forward.size();
    const int64_t below = int64_t(position) - (position < 0);
    return { size_t(below) & mask, size_t(below + 1) & mask, float(position - below) };
}

harmonics fourier_series::analyse(const gr_complex* samples, double centre, double period)
{
    const int64_t first = std::max(0.0, std::ceil(centre - period)), end = centre + period;
    const double per_sample = 1 / period;
    const auto weight_at = [&](int64_t i) {
        return float((1 - std::abs(i - centre) * per_sample) * per_sample);
    };
    // The mean is taken off first, as its images would bury the harmonics.
    gr_complex sum = 0;
    for (int64_t i = first; i < end; i++)
        sum += (samples[i] - samples[first]) * weight_at(i);
    const gr_complex mean = samples[first] + sum;

    gr_complex* grid = d_forward.input();
    std::fill_n(grid, d_forward.size(), 0);
    for (int64_t i = first; i < end; i++) {
        const gr_complex value = (samples[i] - mean) * weight_at(i);
        const place at = place_of((i - centre) * per_sample);
        grid[at.below] += value * (1 - at.share), grid[at.above] += value * at.share;
    }
    const gr_complex* bins = d_forward.run();
    harmonics series(d_corrections.size());
    const size_t middle = series.size() / 2;
    for (size_t k = 0; k < series.size(); k++)
        series[k] = bins[(k - middle) & (d_forward.size() - 1)] * d_corrections[k];
    series[middle] = mean;
    return series;
}

void fourier_series::synthesise(const harmonics& series)
{
    std::fill_n(d_inverse.input(), d_inverse.size(), 0);
    for (size_t k = 0; k < series.size(); k++)
        d_inverse.input()[(k - series.size() / 2) & (d_inverse.size() - 1)] =
            series[k] * d_corrections[k];
    d_inverse.run();
}

gr_complex fourier_series::waveform_at(double periods) const
{
    const place at = place_of(periods);
    const gr_complex* grid = d_inverse.output();
    return grid[at.below] + (grid[at.above] - grid[at.below]) * at.share;
}

std::vector<gr_complex> fourier_series::waveform() const
{
    return { d_inverse.output(), d_inverse.output() + d_inverse.size() };
}

} // namespace gr::backscatter::kernel
