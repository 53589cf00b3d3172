// SPDX-License-Identifier: GPL-3.0-or-later
#include "flicker_search.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double FLICKERS_HZ[] = { 100, 120 }, TOLERANCE = 0.025;
constexpr double SECONDS = 0.18;
constexpr size_t LEAST_BINS = 128, MOST_BINS = 1024;
constexpr int HARMONICS = 16, MAIN_LOBE = 2;
constexpr double CLEAR_LINE = 12; // over the bins between the harmonics

} // namespace

flicker_search::flicker_search(double sample_rate)
    : d_sample_rate(sample_rate),
      d_decimation(std::max(1.0, std::round(SECONDS * sample_rate / MOST_BINS))),
      d_spectrum(power_of_two_near(SECONDS * sample_rate, LEAST_BINS, MOST_BINS)),
      d_sums(d_spectrum.size())
{
}

flicker_search::line flicker_search::line_near(double bin, double spacing) const
{
    int peak = std::floor(bin);
    peak += both_sides(peak + 1) > both_sides(peak);
    double floor = 0;
    const int reach = spacing / 2;
    for (int away = MAIN_LOBE + 1; away <= reach; away++)
        floor += (both_sides(peak - away) + both_sides(peak + away)) / 2 / (reach - MAIN_LOBE);
    return { (d_spectrum.peak_at(peak) - d_spectrum.peak_at(-peak)) / 2,
             floor > 0 ? both_sides(peak) / floor : 0 };
}

std::optional<double> flicker_search::period_of(const gr_complex* samples)
{
    const gr_complex carrier = *samples;
    for (gr_complex& sum : d_sums) {
        sum = 0;
        for (int64_t i = 0; i < d_decimation; i++)
            sum += *samples++ - carrier;
    }
    d_spectrum.measure(d_sums.data());

    line best = { 0, CLEAR_LINE };
    for (const double hz : FLICKERS_HZ) {
        const double bin = hz / d_sample_rate * length();
        const line found = line_near(bin, bin);
        if (found.snr > best.snr && std::abs(found.bin - bin) < TOLERANCE * bin)
            best = found;
    }
    if (best.bin == 0)
        return std::nullopt;

    double bin = best.bin, weights = best.snr;
    for (int m = 2; m <= HARMONICS && (m + 1) * bin < d_spectrum.size() / 2; m++) {
        if (const line found = line_near(m * bin, bin); found.snr > CLEAR_LINE) {
            const double weight = m * m * std::min(found.snr, best.snr);
            bin += weight / (weights += weight) * (found.bin / m - bin);
        }
    }
    return length() / bin;
}

} // namespace gr::backscatter::kernel
