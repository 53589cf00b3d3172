// SPDX-License-Identifier: GPL-3.0-or-later
#include "station_canceller.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/order_statistics.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"

namespace gr::backscatter::kernel {
namespace {

constexpr size_t BLOCK = channelizer::BLOCK;
constexpr double MIN_OUTPUT_RATE = 380e3;
constexpr double STATION_HALF_WIDTH_HZ = 130e3;
// The station's deviation and the tag's add up. A small shift leaves less room for that.
constexpr double WIDEST_HZ = 170e3, NARROWEST_HZ = 90e3, STATION_SKIRT_HZ = 110e3;

// Mean |x|^4 over the squared power is 2 - (C / (C + N))^2 for FM in noise.
constexpr double KURTOSIS_AT_0_DB = 1.75, KURTOSIS_AT_12_DB = 1.115, MAX_KURTOSIS = 2.2;
constexpr size_t KURTOSIS_BLOCKS = 8;
constexpr int WIENER_REACH_BINS = 16;

constexpr size_t REACH_BLOCKS = 8; // the sidebands are compared over about ±20 ms
// Sidebands that correlate so well are far above a discriminator's threshold.
constexpr double STRONG_CORRELATION = 0.6;
constexpr int STRONG_BLOCKS = 6;      // more than an impulse or two can fill
constexpr double IMPULSE_POWER = 1.5; // of a block, over the usual
constexpr float TINY = 1e-30f;

struct power_moments {
    double power, kurtosis;
};

BACKSCATTER_SIMD power_moments moments_of(const gr_complex* samples, size_t count)
{
    double second = 0, fourth = 0;
#pragma omp simd reduction(+ : second, fourth)
    for (size_t i = 0; i < count; i++) {
        const double power = std::norm(samples[i]);
        second += power;
        fourth += power * power;
    }
    return { second / count, second > 0 ? fourth * count / squared(second) : MAX_KURTOSIS };
}

BACKSCATTER_SIMD void limit(const gr_complex* samples, gr_complex* out)
{
    for (size_t i = 0; i < BLOCK; i++)
        out[i] = samples[i] * (1 / std::sqrt(std::norm(samples[i]) + TINY));
}

//! Matching adds up a whole symbol, so one impulse could otherwise drown it.
void clip_impulses(std::vector<gr_complex>& samples, double power, std::vector<double> around)
{
    const double usual = median(std::move(around));
    if (!(power > IMPULSE_POWER * usual && usual > 0))
        return;
    for (gr_complex& sample : samples)
        sample *= std::min(1.0, std::sqrt(usual / (std::norm(sample) + TINY)));
}

} // namespace

station_canceller::station_canceller(const fm_config& config)
    : d_config(config),
      d_channelizer(config.sample_rate, std::max(1.0, config.sample_rate / MIN_OUTPUT_RATE)),
      d_station_bin(d_channelizer.nearest_bin(config.offset)),
      d_shift_bins(d_channelizer.nearest_bin(config.shift)),
      d_station_filter(d_channelizer.low_pass(STATION_HALF_WIDTH_HZ)),
      d_tag_filter(d_channelizer.low_pass(
          config.shift == 0
              ? WIDEST_HZ
              : std::clamp(std::abs(config.shift) - STATION_SKIRT_HZ, NARROWEST_HZ, WIDEST_HZ)))
{
}

void station_canceller::push(const gr_complex* samples,
                             size_t count,
                             std::vector<tag_block>& out)
{
    d_channelizer.push(samples, count);
    take_blocks(out);
}

void station_canceller::finish(std::vector<tag_block>& out)
{
    d_channelizer.finish();
    take_blocks(out);
    while (d_next < d_window.size())
        combine_next(out);
}

void station_canceller::take_blocks(std::vector<tag_block>& out)
{
    while (const size_t length = d_channelizer.next_block()) {
        auto& [named, mirror, sums] = d_window.emplace_back();
        named.length = length;
        named.levels.station = d_config.cancel_station ? find_station(length) : 0;

        const gr_complex* channel =
            d_channelizer.channel(d_station_bin + d_shift_bins, d_tag_filter);
        const auto [power, kurtosis] = moments_of(channel, length);
        named.levels.channel = power;
        sums.count = length;
        sums.named = length * power;
        sums.steady_squared = length * (2 - std::min(kurtosis, MAX_KURTOSIS)) * squared(power);

        if (named.levels.station > 0)
            multiply_conj(channel, d_station.data(), BLOCK, named.samples.data());
        else
            std::copy_n(channel, BLOCK, named.samples.data());
        if (named.levels.station > 0 && d_config.use_mirror) {
            channel = d_channelizer.channel(d_station_bin - d_shift_bins, d_tag_filter);
            multiply_conj(d_station.data(), channel, BLOCK, mirror.data());
            sums.mirror = energy_of(channel, length);
            sums.cross = correlate(named.samples.data(), mirror.data(), length);
        }
        if (d_window.size() > d_next + REACH_BLOCKS)
            combine_next(out);
    }
}

//! Fills d_station, and returns its power; 0 if its channel holds only noise.
float station_canceller::find_station(size_t length)
{
    const gr_complex* station = d_channelizer.channel(d_station_bin, d_station_filter);
    const auto [power, kurtosis] = moments_of(station, length);
    if (power < TINY)
        return 0;
    d_station_blocks = std::min(d_station_blocks + 1, KURTOSIS_BLOCKS);
    d_station_kurtosis +=
        (std::min(kurtosis, MAX_KURTOSIS) - d_station_kurtosis) / d_station_blocks;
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
        gains[i] *= std::max(0.0, 1 - noise / (smoothed(i) + TINY));
    return gains;
}

sideband_block station_canceller::kept(const sidebands& now, bool is_strong) const
{
    const double bin_hz = output_rate() / channelizer::BINS;
    sideband_block block{
        d_blocks_made, output_rate(), d_config.shift - d_shift_bins * bin_hz, is_strong, {}, {}
    };
    block.named.assign(now.named.samples.data(), now.named.samples.data() + now.named.length);
    block.mirror.assign(now.mirror.data(),
                        now.mirror.data() + now.named.length * d_config.use_mirror);
    for (const auto& [samples, energy] : { std::pair(&block.named, &moments::named),
                                           std::pair(&block.mirror, &moments::mirror) }) {
        std::vector<double> around;
        for (const sidebands& each : d_window)
            around.push_back(each.sums.*energy / each.sums.count);
        clip_impulses(*samples, now.sums.*energy / now.sums.count, std::move(around));
    }
    if (d_config.shift < 0) {
        block.centre_hz *= -1;
        for (auto* side : { &block.named, &block.mirror })
            std::transform(side->begin(), side->end(), side->begin(), [](gr_complex x) {
                return std::conj(x);
            });
    }
    return block;
}

/*
 * Maximal-ratio combining. The sidebands' correlation gives only the product of their
 * amplitudes. The named one is taken to be free of other stations, so its steady envelope
 * tells its signal from its noise, and the rest of the mirror is noise or interference.
 */
void station_canceller::combine_next(std::vector<tag_block>& out)
{
    moments all;
    int strong = 0;
    for (const sidebands& each : d_window) {
        strong += std::norm(each.sums.cross) >
                  squared(STRONG_CORRELATION) * each.sums.named * each.sums.mirror;
        all.count += each.sums.count;
        all.named += each.sums.named;
        all.mirror += each.sums.mirror;
        all.steady_squared += each.sums.steady_squared;
        all.cross += each.sums.cross;
    }
    const double named = all.named / all.count + TINY, mirror = all.mirror / all.count + TINY;
    const double chance = 2 / std::sqrt(all.count); // of a correlation between two noises
    const double measured = std::abs(all.cross) / all.count;
    const double shared =
        std::sqrt(std::max(0.0, squared(measured) - squared(chance) * named * mirror));

    // The sidebands are equally strong, unless the envelope clearly says otherwise.
    const double steady = all.steady_squared / all.count;
    const double doubt = 2 * chance * std::max(0.0, squared(named) - steady);
    const double likeliest = std::clamp(squared(shared), steady - doubt, steady + doubt);
    const double signal =
        std::max({ std::sqrt(std::max(0.0, likeliest)), shared / 2, double{ TINY } });
    const double noise = std::max(named - signal, 1e-6 * named);
    const double mirror_noise = std::max(mirror - squared(shared) / signal, noise);

    const sidebands& now = d_window[d_next];
    tag_block& block = out.emplace_back(now.named);
    block.carrier_to_noise = signal / noise + squared(shared) / signal / mirror_noise;
    if (d_config.keep_sidebands && block.levels.station > 0)
        block.sidebands = kept(now, strong >= STRONG_BLOCKS);
    d_blocks_made++;
    if (shared > 0 && now.sums.mirror > 0) {
        const auto gain =
            std::polar(shared / signal * noise / mirror_noise, std::arg(all.cross));
        add_scaled(now.mirror.data(), gr_complex(gain), BLOCK, block.samples.data());
    }
    if (++d_next > REACH_BLOCKS) {
        d_window.pop_front();
        d_next--;
    }
}

} // namespace gr::backscatter::kernel
