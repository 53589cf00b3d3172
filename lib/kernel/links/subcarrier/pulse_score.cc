// SPDX-License-Identifier: GPL-3.0-or-later
#include "pulse_score.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/spectrum.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>

namespace gr::backscatter::kernel {
namespace {

constexpr float THRESHOLD = 3; // noise powers beyond their mean, which some 3% of chips reach
constexpr float SCALE = 2;     // to that of tone_spectrum::score

} // namespace

pulse_score::pulse_score(size_t width, double chip_rate_bins)
    : d_fft(power_of_two_near(1.5 * width, 2, SIZE_MAX / 4), fft::FORWARD),
      d_response(width),
      d_powers(d_fft.size())
{
    float energy = 0;
    for (size_t i = 0; i < width; i++) {
        const double angle = M_PI * (i - (width - 1) / 2.0) / chip_rate_bins;
        d_response[i] = angle == 0 ? 1 : std::sin(angle) / angle;
        energy += squared(d_response[i]);
    }
    for (float& each : d_response)
        each /= std::sqrt(energy);
}

float pulse_score::of(const gr_complex* first, const gr_complex* second)
{
    std::fill(d_powers.begin(), d_powers.end(), -THRESHOLD);
    add_powers(first);
    if (second)
        add_powers(second);
    float sum = 0;
    for (const float power : d_powers)
        sum += std::max(power, 0.0f);
    return SCALE * sum / d_powers.size();
}

//! Time runs backwards in them, which a sum does not mind.
void pulse_score::add_powers(const gr_complex* bins)
{
    gr_complex* in = d_fft.input();
    for (size_t i = 0; i < d_response.size(); i++)
        in[i] = bins[i] * d_response[i];
    std::fill(in + d_response.size(), in + d_fft.size(), 0);
    const gr_complex* out = d_fft.run();
    for (size_t i = 0; i < d_powers.size(); i++)
        d_powers[i] += std::norm(out[i]) - 1;
}

} // namespace gr::backscatter::kernel
