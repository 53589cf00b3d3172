// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_classifier.h"
#include "kernel/dsp/order_statistics.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double BIN_HZ = 250, CHANNEL_HZ = 240e3, LEAST_FM_RATE = 100e3;
constexpr double NARROW_HZ = 4e3;
constexpr int GROUP = 16;
constexpr double FLOOR_RANK = 0.35; // above a radio's roll-off, and below most of a station
constexpr double TAG_CHIPS = 3;     // to each side of a line
// Ratios of powers.
constexpr double ROUGH_FLOOR = 1.6, CLEAR_HUMP = 4, CLEAR_LINE = 12, SPREAD_BESIDE_LINE = 0.15,
                 SPREAD_BESIDE_NARROW = 0.05;

} // namespace

carrier_classifier::carrier_classifier(const envelope_config& config)
    : d_sample_rate(config.sample_rate),
      d_offset(config.offset),
      d_chip_rate(config.chip_rate),
      d_spectrum(power_of_two_near(config.sample_rate / BIN_HZ, 256, 1 << 17))
{
}

carrier_classifier::kind carrier_classifier::classify(const std::vector<gr_complex>& samples,
                                                      size_t stride)
{
    const int size = d_spectrum.size();
    if (d_sample_rate < LEAST_FM_RATE)
        return kind::STEADY;
    d_powers.assign(size, 0);
    for (size_t first = 0; first + size <= samples.size(); first += stride * size) {
        d_spectrum.measure(&samples[first]);
        if (!std::isfinite(d_spectrum.power(0)))
            continue;
        for (int k = 0; k < size; k++)
            d_powers[k] += d_spectrum.power(k - size / 2);
    }
    d_medians.clear();
    for (auto first = d_powers.begin(); first != d_powers.end(); first += GROUP)
        d_medians.push_back(median(std::vector<float>(first, first + GROUP)));
    d_floor = quantile(d_medians, FLOOR_RANK);

    const kind near =
        classify_between(d_offset - CHANNEL_HZ / 2, d_offset + CHANNEL_HZ / 2, false);
    return near != kind::UNKNOWN ? near : classify_between(-d_sample_rate, d_sample_rate, true);
}

carrier_classifier::kind
carrier_classifier::classify_between(double low_hz, double high_hz, bool may_be_dc) const
{
    const int size = d_powers.size();
    const auto bin_of = [&](double hz) {
        return std::clamp<int>(hz / d_sample_rate * size + size / 2, 0, size - 1);
    };
    const int low = bin_of(low_hz), high = bin_of(high_hz);
    const int peak = std::max_element(&d_powers[low], &d_powers[high] + 1) - d_powers.data();
    const bool is_line = d_powers[peak] > CLEAR_LINE * d_medians[peak / GROUP];
    // A keyed transmitter has no sharp line, but is still far narrower than a station.
    const double own_hz = is_line ? TAG_CHIPS * d_chip_rate : NARROW_HZ;
    const double own_bins = own_hz / d_sample_rate * size + GROUP;

    double line = 0, spread = 0, hump = 0;
    for (int k = low; k <= high; k++) {
        if (std::abs(k - peak) < own_bins) {
            line += d_powers[k];
        } else {
            spread += std::max(0.0, d_medians[k / GROUP] - ROUGH_FLOOR * d_floor);
            hump = std::max<double>(hump, d_medians[k / GROUP]);
        }
    }
    if (hump > CLEAR_HUMP * d_floor && spread > SPREAD_BESIDE_LINE * line)
        return kind::FM;
    const bool is_narrow =
        d_powers[peak] > CLEAR_LINE * d_floor && spread < SPREAD_BESIDE_NARROW * line;
    return (is_line || is_narrow) && (may_be_dc || std::abs(peak - size / 2) > 1)
               ? kind::STEADY
               : kind::UNKNOWN;
}

} // namespace gr::backscatter::kernel
