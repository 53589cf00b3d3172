// SPDX-License-Identifier: GPL-3.0-or-later
#include "station_scan.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/order_statistics.h"
#include <algorithm>

namespace gr::backscatter::kernel {
namespace {

constexpr double BIN_HZ = 8e3, HALF_WIDTH_HZ = 80e3;
constexpr double FIRST_PERIOD_SECONDS = 0.02, PERIOD_SECONDS = 0.5;
constexpr double FLOOR_SHARE = 0.1; // of the bins
// A weaker station adds little, and costs as much as any.
constexpr double LEAST_OVER_FLOOR = 10, LEAST_OF_STRONGEST = 1e-3;
constexpr double LOYALTY = 2; // so that stations of about one strength do not take turns
// A radio's own spur has half of its band's power in one bin, and no tag reflects it.
constexpr double SPUR_PEAK = 0.4;

size_t size_for(double sample_rate)
{
    size_t size = 64;
    while (size * BIN_HZ < sample_rate)
        size *= 2;
    return size;
}

} // namespace

station_scan::station_scan(double sample_rate, double offset, double spacing)
    : d_sample_rate(sample_rate),
      d_offset(offset),
      d_spacing(spacing),
      d_fft(size_for(sample_rate), fft::FORWARD),
      d_powers(d_fft.size()),
      d_stride(std::max<size_t>(d_fft.size(), FIRST_PERIOD_SECONDS * sample_rate / SPECTRA))
{
    for (size_t i = 0; i < d_fft.size(); i++)
        d_window.push_back(squared(std::sin(M_PI * i / d_fft.size())));
}

void station_scan::push(const gr_complex* samples, size_t count)
{
    const size_t size = d_fft.size();
    while (count > 0) {
        const size_t at = d_position % d_stride;
        const size_t length = std::min(count, (at < size ? size : d_stride) - at);
        for (size_t i = 0; at < size && i < length; i++)
            d_fft.input()[at + i] = samples[i] * d_window[at + i];
        if (at < size && at + length == size) {
            zero_unusable(reinterpret_cast<float*>(d_fft.input()), 2 * size);
            const gr_complex* bins = d_fft.run();
            for (size_t i = 0; i < size; i++)
                d_powers[i ^ size / 2] += std::norm(std::complex<double>(bins[i]));
        }
        samples += length, count -= length, d_position += length;
    }
}

station_scan::band station_scan::band_at(double hz) const
{
    const int size = d_powers.size();
    const double bin_hz = d_sample_rate / size;
    const int middle = std::lround(hz / bin_hz) + size / 2, reach = HALF_WIDTH_HZ / bin_hz;
    double total = 1e-300, moment = 0, peak = 0;
    for (int i = std::max(0, middle - reach); i <= std::min(size - 1, middle + reach); i++) {
        total += d_powers[i];
        moment += d_powers[i] * (i - size / 2) * bin_hz;
        peak = std::max(peak, d_powers[i]);
    }
    return { total / (2 * reach + 1), moment / total, peak / total };
}

std::vector<double> station_scan::choose(const std::vector<double>& present, size_t most)
{
    const double floor = quantile(d_powers, FLOOR_SHARE);

    std::vector<std::pair<double, double>> ranking; // power and place
    for (const double hz : present)
        ranking.emplace_back(LOYALTY * band_at(hz).power, hz);
    double strongest = 0;
    const double reach = d_sample_rate / 2 - HALF_WIDTH_HZ;
    for (double hz = -reach; hz <= reach; hz += HALF_WIDTH_HZ / 2) {
        // On the skirt of a station, the power lies to one side.
        const double middle = band_at(band_at(hz).middle).middle;
        const band own = band_at(middle);
        strongest = std::max(strongest, own.power);
        if (std::abs(own.middle - middle) < BIN_HZ && std::abs(middle) <= reach &&
            own.peak < SPUR_PEAK)
            ranking.emplace_back(own.power, middle);
    }
    std::sort(ranking.rbegin(), ranking.rend());

    std::vector<double> chosen;
    for (const auto& [power, place] : ranking) {
        const auto is_near = [&, hz = place](double other) {
            return std::abs(other - hz) < d_spacing;
        };
        if (chosen.size() < most && power > LEAST_OVER_FLOOR * floor &&
            power > LEAST_OF_STRONGEST * strongest && !is_near(d_offset) &&
            std::none_of(chosen.begin(), chosen.end(), is_near))
            chosen.push_back(place);
    }
    std::fill(d_powers.begin(), d_powers.end(), 0);
    d_stride = std::max<size_t>(d_fft.size(), PERIOD_SECONDS * d_sample_rate / SPECTRA);
    d_position = 0;
    return chosen;
}

} // namespace gr::backscatter::kernel
