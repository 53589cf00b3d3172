// SPDX-License-Identifier: GPL-3.0-or-later
#include "discriminator.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"

namespace gr::backscatter::kernel {
namespace {

// Below this, clicks do more harm than a narrow filter's distortion.
constexpr float THRESHOLD = 12;
constexpr double PROGRAMME_HZ = 55e3; // adds to the tag's half width, as a root sum of squares

// A click comes where the noise cancels the carrier, so faint samples count for less.
BACKSCATTER_SIMD void
discriminate(const gr_complex* samples, size_t count, float faint, float scale, float* out)
{
    for (size_t i = 0; i < count; i++) {
        const gr_complex step = times_conj(samples[i], samples[i - 1]);
        const float size = std::abs(step.real()) + std::abs(step.imag());
        out[i] = scale * angle_of(step) * size / (size + faint + 1e-37f);
    }
}

} // namespace

discriminator::discriminator(const fm_config& config, double sample_rate)
    : d_filter(sample_rate, 1),
      d_wide(channelizer::BINS, 1),
      d_tag_alone(d_filter.low_pass(config.tag_half_width)),
      d_with_programme(d_filter.low_pass(std::hypot(config.tag_half_width, PROGRAMME_HZ))),
      d_scale(sample_rate / TURN / (config.shift < 0 ? -config.deviation : config.deviation))
{
}

void discriminator::push(const tag_block& block, std::vector<float>& out)
{
    d_conditions.push_back({ block.levels.station == 0, block.carrier_to_noise });
    d_filter.push(block.samples.data(), block.length);
    take_blocks(out);
}

void discriminator::finish(std::vector<float>& out)
{
    d_filter.finish();
    take_blocks(out);
}

void discriminator::take_blocks(std::vector<float>& out)
{
    while (const size_t length = d_filter.next_block()) {
        const auto [has_programme, carrier_to_noise] = d_conditions.front();
        d_conditions.pop_front();
        const bool is_weak = carrier_to_noise < THRESHOLD;
        const auto& narrow = has_programme ? d_with_programme : d_tag_alone;
        const gr_complex* samples = d_filter.channel(0, is_weak ? narrow : d_wide);

        float power = 0;
        for (size_t i = 0; is_weak && i < length; i++)
            power += std::norm(samples[i]) / length;
        const float softness = 1 / (1 + squared(carrier_to_noise));
        out.resize(out.size() + length);
        // The sample before the first is in the filter's margin.
        discriminate(samples,
                     length,
                     softness * power,
                     d_scale * (1 + is_weak * softness),
                     &out[out.size() - length]);
    }
}

} // namespace gr::backscatter::kernel
