// SPDX-License-Identifier: GPL-3.0-or-later
#include "station_canceller.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/order_statistics.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"
#include <cstring>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t BLOCK = channelizer::BLOCK;
constexpr double MIN_OUTPUT_RATE = 380e3;
constexpr double STATION_HALF_WIDTH_HZ = 130e3;
// The station's deviation and the tag's add up. A small shift leaves less room for that.
constexpr double WIDEST_HZ = 170e3, NARROWEST_HZ = 90e3, STATION_SKIRT_HZ = 110e3;

constexpr double KURTOSIS_AT_0_DB = 1.75, KURTOSIS_AT_12_DB = 1.115, MAX_KURTOSIS = 2.2;
constexpr size_t KURTOSIS_BLOCKS = 8;
constexpr int WIENER_REACH_BINS = 16;

// A station's power is told anew if it has changed by this share, and not too often.
constexpr float NOTED_CHANGE = 0.01f;
constexpr int64_t BLOCKS_PER_NOTE = 8;
constexpr float LEAST_POWER = 1e-30f;

unsigned decimation_for(const fm_config& config)
{
    return std::max(1.0, config.sample_rate / MIN_OUTPUT_RATE);
}

BACKSCATTER_SIMD void
interleave(const gr_complex* first, const gr_complex* second, size_t count, float* out)
{
    for (size_t i = 0; i < count; i++) {
        std::memcpy(out + 4 * i, first + i, sizeof(gr_complex));
        std::memcpy(out + 4 * i + 2, second + i, sizeof(gr_complex));
    }
}

BACKSCATTER_SIMD void limit(const gr_complex* samples, gr_complex* out)
{
    for (size_t i = 0; i < BLOCK; i++)
        out[i] = samples[i] * (1 / std::sqrt(std::norm(samples[i]) + LEAST_POWER));
}

} // namespace

BACKSCATTER_SIMD power_moments moments_of(const gr_complex* samples, size_t count)
{
    double second = 0, fourth = 0;
#pragma omp simd reduction(+ : second, fourth)
    for (size_t i = 0; i < count; i++) {
        const double power = std::norm(samples[i]);
        second += power;
        fourth += power * power;
    }
    const double kurtosis = second > 0 ? fourth * count / squared(second) : MAX_KURTOSIS;
    return { second / count, std::min(kurtosis, MAX_KURTOSIS) };
}

double sideband_rate(const fm_config& config)
{
    return config.sample_rate / decimation_for(config);
}

double sideband_reach(const fm_config& config)
{
    return config.shift == 0
               ? WIDEST_HZ
               : std::clamp(std::abs(config.shift) - STATION_SKIRT_HZ, NARROWEST_HZ, WIDEST_HZ);
}

station_canceller::station_canceller(const fm_config& config)
    : d_config(config),
      d_channelizer(config.sample_rate, decimation_for(config)),
      d_station_bin(d_channelizer.nearest_bin(config.offset)),
      d_shift_bins(d_channelizer.nearest_bin(config.shift)),
      d_station_filter(d_channelizer.low_pass(STATION_HALF_WIDTH_HZ)),
      d_tag_filter(d_channelizer.low_pass(sideband_reach(config)))
{
}

void station_canceller::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    d_channelizer.push(samples, count);
    take_blocks(out);
}

void station_canceller::finish(std::vector<float>& out)
{
    d_channelizer.finish();
    take_blocks(out);
}

void station_canceller::take_blocks(std::vector<float>& out)
{
    std::array<gr_complex, BLOCK> named, mirror;
    for (size_t length; (length = d_channelizer.next_block()); d_blocks_made++) {
        const float station = d_config.cancel_station ? find_station(length) : 0;
        note_station(station);

        const gr_complex* channel =
            d_channelizer.channel(d_station_bin + d_shift_bins, d_tag_filter);
        if (station > 0) {
            multiply_conj(channel, d_station.data(), BLOCK, named.data());
            channel = named.data();
        }
        if (d_config.sidebands() == 1) {
            const auto* floats = reinterpret_cast<const float*>(channel);
            out.insert(out.end(), floats, floats + 2 * length);
            continue;
        }
        if (station > 0) {
            const gr_complex* other =
                d_channelizer.channel(d_station_bin - d_shift_bins, d_tag_filter);
            multiply_conj(d_station.data(), other, BLOCK, mirror.data());
        } else {
            mirror.fill(0);
        }
        out.resize(out.size() + 4 * length);
        interleave(channel, mirror.data(), length, &out[out.size() - 4 * length]);
    }
}

void station_canceller::note_station(float power)
{
    const bool has_moved = std::abs(power - d_noted_power) > NOTED_CHANGE * power;
    if ((power > 0) != (d_noted_power > 0) ||
        (has_moved && d_blocks_made % BLOCKS_PER_NOTE == 0))
        d_station_powers.emplace_back(d_blocks_made * BLOCK, d_noted_power = power);
}

//! Fills d_station, and returns its power; 0 if its channel holds only noise.
float station_canceller::find_station(size_t length)
{
    const gr_complex* station = d_channelizer.channel(d_station_bin, d_station_filter);
    const auto [power, kurtosis] = moments_of(station, length);
    if (power < LEAST_POWER)
        return 0;
    d_station_blocks = std::min(d_station_blocks + 1, KURTOSIS_BLOCKS);
    d_station_kurtosis += (kurtosis - d_station_kurtosis) / d_station_blocks;
    if (d_station_kurtosis > KURTOSIS_AT_0_DB)
        return 0;
    // A weak station would bring its noise into the product.
    if (d_station_kurtosis > KURTOSIS_AT_12_DB)
        station = d_channelizer.channel(d_station_bin, wiener_filter());
    limit(station, d_station.data());
    return power;
}

channelizer::response station_canceller::wiener_filter() const
{
    constexpr int BINS = channelizer::BINS, REACH = WIENER_REACH_BINS;
    std::array<gr_complex, BINS> bins;
    d_channelizer.spectrum(d_station_bin, bins.data());
    std::array<double, BINS + 1> below = {};
    for (int i = 0; i < BINS; i++)
        below[i + 1] = below[i] + std::norm(std::complex<double>(bins[i]));
    const auto smoothed = [&](int i) {
        const int low = std::max(0, i - REACH), high = std::min(BINS, i + REACH + 1);
        return (below[high] - below[low]) / (high - low);
    };

    std::vector<double> inside;
    for (int i = 0; i < BINS; i += REACH) {
        if (d_station_filter[i] > 0.5f)
            inside.push_back(smoothed(i));
    }
    const double noise = quantile(std::move(inside), 0.2);
    channelizer::response gains = d_station_filter;
    for (int i = 0; i < BINS; i++)
        gains[i] *= std::max(0.0, 1 - noise / (smoothed(i) + LEAST_POWER));
    return gains;
}

} // namespace gr::backscatter::kernel
