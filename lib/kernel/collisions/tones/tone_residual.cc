// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_residual.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {
namespace {

constexpr double CROSSTALK_CHIP_RATES = 3.5; // tones that are further apart have none
constexpr float MOST_CROSSTALK = 0.75;       // cancelling more would leave little of a tone

} // namespace

branch_moments branch_moments::of(const tone_sample& a, const tone_sample& b)
{
    const auto product = [&](size_t i, size_t j) { return times_conj(a[i], b[j]).real(); };
    return { product(0, 0), (product(0, 1) + product(1, 0)) / 2, product(1, 1) };
}

int tone_amplitude(const deframer_config& config,
                   const collided_tag& tag,
                   size_t tone,
                   std::optional<unsigned> level)
{
    if (!level)
        return 0;
    const unsigned keyed = *level ^ tag.is_inverted;
    if (config.is_bpsk)
        return keyed ? 1 : -1;
    return config.tone_ranges.size() == 1 ? keyed : keyed == tone;
}

tone_residual::tone_residual(const deframer_config& config,
                             const diversity_branches& streams,
                             int64_t first,
                             int64_t end)
    : d_samples(config.tone_ranges.size(), std::vector<tone_sample>(end - first))
{
    const auto& rows = streams.sidebands();
    const int64_t from = std::max(first, rows.begin()), to = std::min(end, rows.end());
    double energy = 0;
    for (int64_t at = from; at < to; at++) {
        for (size_t column = 0; column < 2 * tones(); column++)
            energy += std::norm(std::complex<double>(rows[at][column]));
    }
    d_unit = std::sqrt(energy / 2 / size());
    const float scale = 0.5 / d_unit;
    for (int64_t at = from; at < to && std::isnormal(scale); at++) {
        for (size_t tone = 0; tone < tones(); tone++) {
            const gr_complex upper = rows[at][2 * tone], lower = rows[at][2 * tone + 1];
            d_samples[tone][at - first] = { scale * (upper + lower),
                                            times(upper - lower, { 0, -scale }) };
        }
    }
    if (tones() == 2 && std::abs(config.tone_spacing) < CROSSTALK_CHIP_RATES)
        cancel_crosstalk(TURN * config.tone_spacing / config.samples_per_chip);
}

//! Each tone's filter passes some of the other. How much, and in which phase, their product
//! shows.
void tone_residual::cancel_crosstalk(double radians_per_sample)
{
    std::vector<gr_complex> beat(size());
    gr_complex product = 0;
    float energy = 1e-9f;
    for (size_t at = 0; at < size(); at++) {
        beat[at] = std::polar(1.0, radians_per_sample * at);
        for (size_t k = 0; k < 2; k++) {
            const gr_complex first = d_samples[0][at][k], second = d_samples[1][at][k];
            product += times_conj(first, times(second, beat[at]));
            energy += std::norm(first) + std::norm(second);
        }
    }
    const float correlation = std::min(1.f, 2 * std::abs(product) / energy);
    const float share =
        std::min(MOST_CROSSTALK, correlation / (1 + std::sqrt(1 - squared(correlation))));
    const gr_complex crosstalk = std::polar(share, std::arg(product));
    const float scale = 1 / (1 - squared(share));
    for (size_t at = 0; at < size(); at++) {
        const gr_complex passed = times(crosstalk, beat[at]);
        for (size_t k = 0; k < 2; k++) {
            gr_complex &first = d_samples[0][at][k], &second = d_samples[1][at][k];
            const gr_complex before = first;
            first = scale * (first - times(second, passed));
            second = scale * (second - times_conj(before, passed));
        }
    }
}

void tone_residual::add(const collided_tag& tag, float sign)
{
    for (size_t tone = 0; tone < tones(); tone++) {
        const std::vector<gr_complex>& wave = tag.waves[tone];
        for (size_t at = 0; at < wave.size(); at++) {
            d_samples[tone][at][0] += sign * tag.gain[0] * wave[at];
            d_samples[tone][at][1] += sign * tag.gain[1] * wave[at];
        }
    }
}

std::vector<tone_sample>
tone_residual::means(size_t tone, size_t length, double radians_per_sample) const
{
    std::vector<tone_sample> means(size());
    for (size_t k = 0; k < length; k++) {
        const gr_complex tap(std::polar(1.0 / length, -radians_per_sample * k));
        for (size_t at = 0; at + k < size(); at++) {
            means[at][0] += times(tap, d_samples[tone][at + k][0]);
            means[at][1] += times(tap, d_samples[tone][at + k][1]);
        }
    }
    return means;
}

std::vector<branch_moments> tone_residual::local_noise(size_t chip, float least) const
{
    constexpr size_t REACH_CHIPS = 6;
    std::vector<branch_moments> own(size() / chip), noise;
    for (const std::vector<tone_sample>& samples : d_samples) {
        for (size_t k = 0; k < own.size(); k++) {
            tone_sample sum = {};
            for (size_t at = k * chip; at < (k + 1) * chip; at++)
                sum[0] += samples[at][0], sum[1] += samples[at][1];
            own[k].add(branch_moments::of(sum, sum), 1.f / chip / tones());
        }
    }
    for (size_t k = 0; k <= own.size(); k++) {
        const size_t first = k - std::min(k, REACH_CHIPS),
                     end = std::min(own.size(), k + REACH_CHIPS + 1);
        branch_moments mean = { least, 0, least };
        for (size_t near = first; near < end; near++)
            mean.add(own[near], 1.f / (end - first));
        noise.insert(noise.end(), chip, mean);
    }
    return noise;
}

} // namespace gr::backscatter::kernel
