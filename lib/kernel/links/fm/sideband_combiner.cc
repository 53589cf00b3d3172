// SPDX-License-Identifier: GPL-3.0-or-later
#include "sideband_combiner.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/order_statistics.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"
#include <cstring>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t REACH_BLOCKS = 8; // the sidebands are compared over about ±20 ms
// Sidebands that correlate so well are far above a discriminator's threshold.
constexpr double STRONG_CORRELATION = 0.6;
constexpr int STRONG_BLOCKS = 6;      // more than an impulse or two can fill
constexpr double IMPULSE_POWER = 1.5; // of a block, over the usual
// Of the sidebands' product, over what noise gives. The phase is then good to 3° and to 1°.
constexpr double LEAST_DEVIATIONS = 7, AMPLE_DEVIATIONS = 20;
constexpr double ALIKE = 2; // the sidebands' powers, unless another station lies on one
constexpr float TINY = 1e-30f;

BACKSCATTER_SIMD void deinterleave(const gr_complex* __restrict pairs,
                                   size_t count,
                                   gr_complex* __restrict first,
                                   gr_complex* __restrict second)
{
    for (size_t i = 0; i < count; i++) {
        std::memcpy(static_cast<void*>(first + i), pairs + 2 * i, sizeof(gr_complex));
        std::memcpy(static_cast<void*>(second + i), pairs + 2 * i + 1, sizeof(gr_complex));
    }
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

sideband_combiner::sideband_combiner(const fm_config& config)
    : d_config(config), d_rate(sideband_rate(config))
{
}

void sideband_combiner::note_station(int64_t ahead, float power)
{
    d_station_powers.emplace_back(d_pushed + ahead, power);
}

void sideband_combiner::push(const gr_complex* samples,
                             size_t count,
                             std::vector<tag_block>& out)
{
    constexpr size_t BLOCK = channelizer::BLOCK;
    const size_t stride = d_config.sidebands();
    while (count > 0) {
        auto& [named, mirror, sums] =
            d_pushed % BLOCK == 0 ? d_window.emplace_back() : d_window.back();
        const size_t first = named.length, length = std::min(count, BLOCK - first);
        if (stride == 2)
            deinterleave(samples, length, &named.samples[first], &mirror[first]);
        else
            std::copy_n(samples, length, &named.samples[first]);
        named.length += length, d_pushed += length;
        samples += length * stride, count -= length;
        if (named.length == BLOCK)
            measure_last(out);
    }
}

void sideband_combiner::finish(std::vector<tag_block>& out)
{
    if (d_pushed % channelizer::BLOCK != 0)
        measure_last(out);
    while (d_next < d_window.size())
        combine_next(out);
}

void sideband_combiner::measure_last(std::vector<tag_block>& out)
{
    for (; !d_station_powers.empty() && d_station_powers[0].first < d_pushed;
         d_station_powers.pop_front())
        d_station_power = d_station_powers[0].second;

    auto& [named, mirror, sums] = d_window.back();
    const size_t length = named.length;
    const auto [power, kurtosis] = moments_of(named.samples.data(), length);
    named.levels = { float(power), d_station_power };
    sums.count = length;
    sums.named = length * power;
    sums.steady_squared = length * (2 - kurtosis) * squared(power);
    if (d_config.sidebands() == 2) {
        sums.mirror = energy_of(mirror.data(), length);
        sums.cross = correlate(named.samples.data(), mirror.data(), length);
    }
    if (d_window.size() > d_next + REACH_BLOCKS)
        combine_next(out);
}

sideband_block sideband_combiner::kept(const sidebands& now, bool is_strong) const
{
    const double bin_hz = d_rate / channelizer::BINS, shift = d_config.shift;
    const double centre_hz = shift - std::lround(shift / bin_hz) * bin_hz;
    sideband_block block{ d_blocks_made, d_rate, centre_hz, is_strong, {}, {} };
    block.named.assign(now.named.samples.data(), now.named.samples.data() + now.named.length);
    block.mirror.assign(now.mirror.data(),
                        now.mirror.data() + now.named.length * (d_config.sidebands() - 1));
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

void sideband_combiner::moments::add(const moments& other)
{
    count += other.count, named += other.named, mirror += other.mirror;
    steady_squared += other.steady_squared, cross += other.cross;
}

/*
 * The tag's own modulation cancels in the product of its sidebands, which leaves the square of
 * its path. It takes no more blocks than it needs, since a short frame does not fill them all.
 */
void sideband_combiner::read_path(fm_levels& levels) const
{
    moments near = d_window[d_next].sums;
    const auto stands_out = [&](double deviations) {
        return std::norm(near.cross) * near.count >
               squared(deviations) * near.named * near.mirror;
    };
    for (size_t reach = 1; reach <= REACH_BLOCKS && !stands_out(AMPLE_DEVIATIONS); reach++) {
        if (reach <= d_next)
            near.add(d_window[d_next - reach].sums);
        if (d_next + reach < d_window.size())
            near.add(d_window[d_next + reach].sums);
    }
    if (!stands_out(LEAST_DEVIATIONS))
        return;
    const double shared = std::abs(near.cross);
    levels.sideband = shared / near.count, levels.phase = std::arg(near.cross) / 2;
    if (std::max(near.named, near.mirror) < ALIKE * std::min(near.named, near.mirror)) {
        const double noise = std::sqrt(near.named * near.mirror) - shared;
        levels.tag_to_noise = 2 * shared / noise * 2 * sideband_reach(d_config);
    }
}

/*
 * Maximal-ratio combining. The sidebands' correlation gives only the product of their
 * amplitudes. The named one is taken to be free of other stations, so its steady envelope
 * tells its signal from its noise, and the rest of the mirror is noise or interference.
 */
void sideband_combiner::combine_next(std::vector<tag_block>& out)
{
    moments all;
    int strong = 0;
    for (const sidebands& each : d_window) {
        strong += std::norm(each.sums.cross) >
                  squared(STRONG_CORRELATION) * each.sums.named * each.sums.mirror;
        all.add(each.sums);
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
    read_path(block.levels);
    block.carrier_to_noise = signal / noise + squared(shared) / signal / mirror_noise;
    if (d_config.keep_sidebands && block.levels.station > 0)
        block.sidebands = kept(now, strong >= STRONG_BLOCKS);
    d_blocks_made++;
    if (shared > 0 && now.sums.mirror > 0) {
        const auto gain =
            std::polar(shared / signal * noise / mirror_noise, std::arg(all.cross));
        add_scaled(
            now.mirror.data(), gr_complex(gain), channelizer::BLOCK, block.samples.data());
    }
    if (++d_next > REACH_BLOCKS) {
        d_window.pop_front();
        d_next--;
    }
}

} // namespace gr::backscatter::kernel
