// SPDX-License-Identifier: GPL-3.0-or-later
#include "iq_envelope.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {
namespace {

constexpr size_t CACHED_SAMPLES = 4096; // each stage finds its input still in the cache

std::optional<ripple_canceller> canceller_for(const envelope_config& config, size_t edge_length)
{
    if (!config.cancel_ripple)
        return std::nullopt;
    if (!(config.sample_rate > 0 && config.chip_rate > 0))
        throw std::invalid_argument("the sample rate and the chip rate must be positive");
    return ripple_canceller(
        config.sample_rate / config.decimation, config.chip_rate, edge_length);
}

} // namespace

channel_envelope::channel_envelope(const envelope_config& config, size_t edge_length)
    : d_canceller(canceller_for(config, edge_length)),
      d_resampler(config.inputs_per_output() / config.decimation /
                  (d_canceller ? d_canceller->block_length() : 1))
{
    if (config.whiten && !d_canceller)
        d_whitener.emplace();
}

void channel_envelope::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    if (d_canceller)
        d_canceller->push(samples, count, d_power);
    else if (d_whitener)
        d_whitener->push(samples, count, d_power);
    else {
        float* power = d_resampler.room_for(count);
        powers(samples, count, power);
        d_resampler.push(power, count, out);
    }
    resample_power(out);
}

void channel_envelope::finish(std::vector<float>& out)
{
    if (d_whitener)
        d_whitener->finish(d_power);
    if (d_canceller)
        d_canceller->finish(d_power);
    resample_power(out);
    d_resampler.finish(out);
}

void channel_envelope::resample_power(std::vector<float>& out)
{
    if (!d_power.empty())
        d_resampler.push(d_power.data(), d_power.size(), out);
    d_power.clear();
}

iq_envelope::iq_envelope(const envelope_config& config)
    : d_filter(config.taps, config.decimation), d_envelope(config, d_filter.edge_length())
{
}

void iq_envelope::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    for (size_t done = 0; done < count; done += CACHED_SAMPLES) {
        const size_t length = std::min(CACHED_SAMPLES, count - done);
        if (d_filter.passes_all() && !d_envelope.cancels_ripple()) {
            d_envelope.push(samples + done, length, out);
        } else {
            d_channel.clear();
            d_filter.push(samples + done, length, d_channel);
            d_envelope.push(d_channel.data(), d_channel.size(), out);
        }
    }
}

void iq_envelope::finish(std::vector<float>& out)
{
    d_channel.clear();
    d_filter.finish(d_channel);
    d_envelope.push(d_channel.data(), d_channel.size(), out);
    d_envelope.finish(out);
}

} // namespace gr::backscatter::kernel
