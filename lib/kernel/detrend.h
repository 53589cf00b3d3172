// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <numeric>
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * Every detection statistic looks at chips less their local mean, so that a drifting
 * level neither hides a frame nor looks like one. This mean has nulls at a half and at a
 * quarter of the chip rate, the two tones of FM0 and Manchester.
 */
constexpr std::array<double, 5> TREND_TAPS = { 0.125, 0.25, 0.25, 0.25, 0.125 };
constexpr int TREND_REACH = TREND_TAPS.size() / 2;

//! The share of white noise's power, and of its degrees of freedom, that is left.
constexpr double DETRENDED_NOISE = 0.71875;

//! A centred weighted mean, over those neighbours that exist.
template <size_t N>
std::vector<double> local_mean(const std::vector<double>& values,
                               const std::array<double, N>& taps)
{
    const int count = values.size(), reach = N / 2;
    const double whole_weight = std::accumulate(taps.begin(), taps.end(), 0.0);
    std::vector<double> means(count);
    for (int k = reach; k < count - reach; k++)
        means[k] = std::inner_product(taps.begin(), taps.end(), &values[k - reach], 0.0) / whole_weight;
    for (int k = 0; k < count; k++) {
        if (k == reach)
            k = std::max(k, count - reach); // only the ends are left
        double sum = 0, weight = 0;
        for (int j = std::max(-reach, -k); j <= std::min(reach, count - 1 - k); j++) {
            sum += taps[j + reach] * values[k + j];
            weight += taps[j + reach];
        }
        means[k] = sum / weight;
    }
    return means;
}

inline std::vector<double> detrended(std::vector<double> values)
{
    const std::vector<double> trend = local_mean(values, TREND_TAPS);
    for (size_t k = 0; k < values.size(); k++)
        values[k] -= trend[k];
    return values;
}

} // namespace gr::backscatter::kernel
