// SPDX-License-Identifier: GPL-3.0-or-later
#include "flicker_search.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr double FLICKERS_HZ[] = { 100, 120 }, TOLERANCE = 0.025;
constexpr double SECONDS = 0.18;
constexpr size_t LEAST_BINS = 128, MOST_BINS = 1024;
constexpr int MAIN_LOBE = 2;
constexpr double CLEAR_LINE = 12; // over the bins between the harmonics

} // namespace

flicker_search::flicker_search(double sample_rate)
    : d_sample_rate(sample_rate),
      d_decimation(std::max(1.0, std::round(SECONDS * sample_rate / MOST_BINS))),
      d_spectrum(power_of_two_near(SECONDS * sample_rate, LEAST_BINS, MOST_BINS)),
      d_sums(d_spectrum.size())
{
}

std::optional<double> flicker_search::period_in_sums()
{
    d_spectrum.measure(d_sums.data(), d_sums[0]);
    std::optional<double> period;
    double best_snr = CLEAR_LINE;
    for (const double hz : FLICKERS_HZ) {
        const double nominal = hz / d_sample_rate * length();
        int peak = nominal;
        peak += both_sides(peak + 1) > both_sides(peak);
        const int reach = nominal / 2;
        double floor = 0;
        for (int away = MAIN_LOBE + 1; away <= reach; away++)
            floor += both_sides(peak - away) + both_sides(peak + away);
        floor /= 2 * (reach - MAIN_LOBE);
        const double bin = (d_spectrum.peak_at(peak) - d_spectrum.peak_at(-peak)) / 2;
        if (both_sides(peak) > best_snr * floor && std::abs(bin / nominal - 1) < TOLERANCE)
            best_snr = both_sides(peak) / floor, period = length() / bin;
    }
    return period;
}

std::optional<double> flicker_search::period_of(const gr_complex* samples)
{
    for (gr_complex& sum : d_sums) {
        sum = std::reduce(samples, samples + d_decimation);
        samples += d_decimation;
    }
    if (const std::optional<double> period = period_in_sums())
        return period;
    // Phase noise can hide a line that the amplitude alone shows.
    for (gr_complex& sum : d_sums)
        sum = std::sqrt(std::norm(sum));
    return period_in_sums();
}

} // namespace gr::backscatter::kernel
