// SPDX-License-Identifier: GPL-3.0-or-later
#include "window_cutter.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/vectors.h"

#include <algorithm>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

// Of a batch. Its windows overlap, and what NumPy makes of them should stay in the cache.
constexpr double BATCH_SECONDS = 0.05, BATCH_SAMPLES = 1 << 17;
constexpr double BLOCK_SECONDS = 8e-3, DC_SECONDS = 0.1, DC_SYMBOLS = 200;
constexpr double LEAST_FOLLOWED_HZ = 8e3, SLACK_SHARE = 1.0 / 12; // of that band
constexpr double RESAMPLER_REACH = 128;                           // samples at the lower rate
constexpr unsigned FILTER_OUTPUTS = 4;                            // that its taps span

const window_config& checked(const window_config& config)
{
    if (!(config.sample_rate > 0 && config.symbol_rate > 0 && config.symbols >= 2 &&
          config.positions > 0 && config.samples_per_symbol > 0 &&
          config.samples_per_symbol % config.positions == 0))
        throw std::invalid_argument("windows need rates, and whole samples between them");
    return config;
}

double rate_of(const window_config& config)
{
    return config.symbol_rate * config.samples_per_symbol;
}

} // namespace

window_cutter::window_cutter(const window_config& config, window_scorer score)
    : d_config(checked(config)),
      d_score(std::move(score)),
      d_stride(config.samples_per_symbol / config.positions),
      d_margin(int64_t{ config.margin } * config.samples_per_symbol),
      d_length(config.samples_per_symbol + 2 * d_margin),
      d_batch(1 +
              std::min(BATCH_SECONDS * rate_of(config) / d_stride, BATCH_SAMPLES / d_length)),
      d_decimation(std::max(1.0,
                            config.follows_carrier * config.sample_rate /
                                std::max(2 * rate_of(config), LEAST_FOLLOWED_HZ))),
      d_frame(config.sample_rate / d_decimation),
      d_mixer(config.offset / config.sample_rate),
      d_converter(config.sample_rate / d_decimation, rate_of(config)),
      d_samples(-d_margin)
{
    if (config.follows_carrier)
        d_follower.emplace(
            carrier_config{ config.sample_rate,
                            config.offset,
                            SLACK_SHARE * config.sample_rate / d_decimation,
                            std::max(DC_SECONDS, DC_SYMBOLS / config.symbol_rate),
                            rate_of(config) / 4 },
            std::max(BLOCK_SECONDS, 2 / config.symbol_rate),
            channel_filter(decimating_taps(d_decimation, FILTER_OUTPUTS), d_decimation));
}

void window_cutter::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    d_tuned.resize(d_follower ? 0 : count);
    if (d_follower)
        d_follower->push(samples, count, d_tuned), lock_to_carrier(false);
    else
        d_mixer.mix(samples, count, d_tuned.data());
    resample();
    while ((d_next_window + d_batch) * d_stride - d_margin + d_length <= d_samples.end())
        score(d_batch, out);
}

void window_cutter::finish(std::vector<float>& out)
{
    d_tuned.clear();
    if (d_follower)
        d_follower->finish(d_tuned), lock_to_carrier(true);
    // The filter has repeated its last whole output, which does not turn with the carrier.
    if (d_tuned.size() > FILTER_OUTPUTS)
        std::fill(d_tuned.end() - FILTER_OUTPUTS,
                  d_tuned.end(),
                  *(d_tuned.end() - FILTER_OUTPUTS - 1));
    resample();
    // The last sample is held, since a carrier that ended would swamp the last symbol.
    const double inputs_per_output = d_config.sample_rate / d_decimation / rate_of(d_config);
    const int64_t end = d_tuned_count / inputs_per_output / d_stride;
    d_tuned.assign(std::max(1.0, inputs_per_output) * RESAMPLER_REACH, d_last);
    resample();
    d_resampled.clear();
    d_converter.finish(d_resampled);
    d_samples.append(d_resampled.data(), d_resampled.size());
    d_samples.append_copies(d_last, d_margin + d_length);
    while (d_next_window < end)
        score(std::min(d_batch, end - d_next_window), out);
}

//! A carrier that still turned by a few hertz would change more within a symbol than its tag.
void window_cutter::lock_to_carrier(bool has_ended)
{
    d_follower->events().clear();
    d_frame.append(d_tuned.data(), d_tuned.size());
    const int64_t first = d_frame.end();
    while (d_frame.advance(has_ended))
        continue;
    d_tuned.assign(d_frame.at(first), d_frame.at(d_frame.end()));
    d_frame.restore(d_frame.end());
    d_frame.forget_before(d_frame.restored(), 0);
}

void window_cutter::resample()
{
    zero_unusable(reinterpret_cast<float*>(d_tuned.data()), 2 * d_tuned.size());
    d_resampled.clear();
    d_converter.push(d_tuned.data(), d_tuned.size(), d_resampled);
    d_tuned_count += d_tuned.size(), d_last = d_tuned.empty() ? d_last : d_tuned.back();
    if (d_samples.end() < 0 && !d_resampled.empty())
        d_samples.append_copies(d_resampled[0], d_margin);
    d_samples.append(d_resampled.data(), d_resampled.size());
}

void window_cutter::score(int64_t windows, std::vector<float>& out)
{
    const size_t first = out.size(), count = windows * d_config.symbols;
    out.resize(first + count);
    d_score(d_samples.at(d_next_window * d_stride - d_margin),
            (windows - 1) * d_stride + d_length,
            windows,
            &out[first]);
    zero_unusable(&out[first], count);
    d_next_window += windows;
    d_samples.forget_before(d_next_window * d_stride - d_margin);
}

} // namespace gr::backscatter::kernel
