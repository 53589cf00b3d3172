// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_reader.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/spectrum.h"
#include "kernel/sync/vertex.h"

#include <algorithm>

namespace gr::backscatter::kernel {
namespace {

constexpr double PADDING = 3;
constexpr double RANGE_CHIP_RATES = 0.3; // that the tracker may have left

} // namespace

phase_reader::phase_reader(size_t longest, unsigned per_chip)
    : d_fft(power_of_two_near(PADDING * longest, 16, SIZE_MAX / 4), fft::FORWARD),
      d_per_chip(per_chip),
      d_window(longest)
{
    for (size_t i = 0; i < longest; i++)
        d_window[i] = std::sin(M_PI * (i + 0.5) / longest);
}

//! Of the squared signal, whose spectrum is in d_fft.
double phase_reader::turns_per_value() const
{
    const int size = d_fft.size(), reach = 2 * RANGE_CHIP_RATES / d_per_chip * size;
    const auto power = [&](int bin) {
        return std::norm(std::complex<double>(d_fft.output()[bin & (size - 1)]));
    };
    int peak = 0;
    double most = 0;
    for (int bin = -reach; bin <= reach; bin++) {
        if (const double own = power(bin); own > most)
            most = own, peak = bin;
    }
    const double below = std::sqrt(power(peak - 1)), above = std::sqrt(power(peak + 1));
    return (peak + vertex(below, std::sqrt(most), above)) / size;
}

const std::vector<float>& phase_reader::read(const std::vector<gr_complex>& chips,
                                             int64_t first)
{
    const size_t count = chips.size();
    gr_complex* squares = d_fft.input();
    for (size_t i = 0; i < count; i++)
        squares[i] = times(chips[i], chips[i]) * d_window[i];
    std::fill(squares + count, squares + d_fft.size(), 0);
    d_fft.run();

    const double turns = turns_per_value();
    const gr_complex step = std::polar<float>(1, TURN * turns);
    gr_complex line = 0;
    for (size_t i = count; i-- > 0;)
        line = times_conj(line, step) + squares[i];

    std::swap(d_values, d_before);
    d_values.resize(count);
    const gr_complex half_step = std::polar<float>(1, TURN * turns / 2);
    gr_complex phase =
        std::isfinite(std::norm(line)) ? std::polar(1.0f, std::arg(line) / 2) : 1;
    for (size_t i = 0; i < count; i++, phase = times(phase, half_step))
        d_values[i] = times_conj(chips[i], phase).real();

    const size_t shift = first - d_first_before;
    double agreement = 0;
    for (size_t i = 0; i < count && i + shift < d_before.size(); i++)
        agreement += d_values[i] * d_window[i] * d_before[i + shift] * d_window[i + shift];
    if (agreement < 0) {
        for (float& value : d_values)
            value = -value;
    }
    d_first_before = first;
    return d_values;
}

} // namespace gr::backscatter::kernel
