// SPDX-License-Identifier: GPL-3.0-or-later
#include "path_squares.h"

#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {
namespace {

// A path that turns once within a tone parts its sidebands' lines too far for a reading. So
// with these, it turns by less than a quarter from each to the next.
constexpr size_t TONE_PARTS = 4;

//! A square wave between 0 and 1 has an amplitude of 1/π in each first sideband.
double scale_for(double carrier_amplitude)
{
    return carrier_amplitude > 0 ? squared(M_PI / carrier_amplitude) : 0;
}

} // namespace

path_squares::path_squares(size_t count, double carrier_amplitude)
    : d_scale(scale_for(carrier_amplitude)), d_squares(count), d_powers(count)
{
}

void path_squares::add_tone(const samples& upper, const samples& lower)
{
    for (size_t i = 0; i < d_squares.size(); i++) {
        if (const float power = std::norm(upper[i]) + std::norm(lower[i]); power > d_powers[i])
            d_powers[i] = power, d_squares[i] = times_conj(upper[i], lower[i]) * d_scale;
    }
}

std::vector<path_point> path_points_of_tone(const samples& upper,
                                            const samples& lower,
                                            double turns_per_sample,
                                            double carrier_amplitude,
                                            double start,
                                            double end)
{
    const size_t length = upper.size() / TONE_PARTS;
    const double sample_seconds = (end - start) / upper.size();
    std::vector<std::complex<double>> filter(length); // a Hann window keeps other tones out
    for (size_t i = 0; i < length; i++)
        filter[i] = std::polar((1 - std::cos(TURN * (i + 0.5) / length)) / length,
                               -TURN * turns_per_sample * i);
    std::vector<path_point> points;
    for (size_t part = 0; part < TONE_PARTS; part++) {
        const size_t first = part * upper.size() / TONE_PARTS;
        std::complex<double> in_upper = 0, in_lower = 0;
        for (size_t i = 0; i < length; i++) {
            in_upper += filter[i] * std::complex<double>(upper[first + i]);
            in_lower += filter[i] * std::complex<double>(lower[first + i]);
        }
        points.push_back(
            { start + (first + length / 2.0) * sample_seconds,
              std::sqrt(in_upper * std::conj(in_lower) * scale_for(carrier_amplitude)) });
    }
    return points;
}

} // namespace gr::backscatter::kernel
