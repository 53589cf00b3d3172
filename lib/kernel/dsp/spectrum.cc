// SPDX-License-Identifier: GPL-3.0-or-later
#include "spectrum.h"

#include "numbers.h"
#include "order_statistics.h"
#include "simd.h"

#include <algorithm>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t FLOOR_BINS = 251;

BACKSCATTER_SIMD void weigh(const gr_complex* samples,
                            gr_complex level,
                            const std::vector<float>& window,
                            gr_complex* __restrict out)
{
    for (size_t i = 0; i < window.size(); i++)
        out[i] = (samples[i] - level) * window[i];
}

} // namespace

size_t power_of_two_near(double value, size_t least, size_t most)
{
    return std::exp2(std::round(std::log2(std::clamp<double>(value, least, most))));
}

spectrum::spectrum(size_t size) : d_fft(size, fft::FORWARD), d_window(size), d_powers(size)
{
    for (size_t i = 0; i < size; i++)
        d_window[i] = (1 - std::cos(TURN * i / size)) / size;
}

void spectrum::measure(const gr_complex* samples, gr_complex level)
{
    weigh(samples, level, d_window, d_fft.input());
    kernel::powers(d_fft.run(), d_powers.size(), d_powers.data());
}

float spectrum::floor() const
{
    std::vector<float> some(std::min(FLOOR_BINS, d_powers.size()));
    for (size_t k = 0; k < some.size(); k++)
        some[k] = d_powers[k * d_powers.size() / some.size()];
    return median(std::move(some)) / M_LN2;
}

double spectrum::peak_at(int bin) const
{
    const double below = std::sqrt(power(bin - 1)), above = std::sqrt(power(bin + 1));
    return bin + 2 * (above - below) / (below + 2 * std::sqrt(power(bin)) + above + 1e-30);
}

} // namespace gr::backscatter::kernel
