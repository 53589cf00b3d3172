// SPDX-License-Identifier: GPL-3.0-or-later
#include "steady_envelope.h"

#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {
namespace {

constexpr double LEAST_BAND_HZ = 4e3, LEAST_BAND_CHIPS = 8;
constexpr double SLACK_SHARE = 1.0 / 12; // of the band
constexpr double BLOCK_SECONDS = 8e-3, BLOCK_CHIPS = 2, DC_SECONDS = 0.1, DC_CHIPS = 200;
constexpr unsigned FILTER_OUTPUTS = 4; // that its taps span
constexpr double FLAT_SHARE = 0.45;    // of the sample rate, to each side, in a radio's filter
constexpr size_t CACHED_SAMPLES = 1 << 14;

double band_of(const envelope_config& config)
{
    return std::max(LEAST_BAND_HZ,
                    std::max<double>(LEAST_BAND_CHIPS, config.samples_per_chip) *
                        config.chip_rate);
}

} // namespace

steady_envelope::steady_envelope(const envelope_config& config)
    : d_inputs_per_output(config.inputs_per_output()),
      d_decimation(std::max(1.0, config.sample_rate / band_of(config))),
      d_follower({ config.sample_rate,
                   config.offset,
                   SLACK_SHARE * band_of(config),
                   std::max(DC_SECONDS, DC_CHIPS / config.chip_rate),
                   config.chip_rate },
                 std::max(BLOCK_SECONDS, BLOCK_CHIPS / config.chip_rate),
                 channel_filter(decimating_taps(d_decimation, FILTER_OUTPUTS), d_decimation)),
      d_detrender(config.sample_rate / d_decimation / config.chip_rate),
      d_power_resampler(d_inputs_per_output / d_decimation),
      d_phase_resampler(d_inputs_per_output / d_decimation)
{
    if (config.cancel_interference)
        d_canceller.emplace(
            interference_config{ config.sample_rate / d_decimation,
                                 config.chip_rate,
                                 config.slowest_square_hz,
                                 FLAT_SHARE * config.sample_rate - std::abs(config.offset) });
}

void steady_envelope::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    for (size_t done = 0; done < count; done += CACHED_SAMPLES) {
        d_follower.push(samples + done, std::min(CACHED_SAMPLES, count - done), d_channel);
        take_events();
        detect(false, out);
    }
}

void steady_envelope::finish(std::vector<float>& out)
{
    d_follower.finish(d_channel);
    take_events();
    detect(true, out);
}

void steady_envelope::take_events()
{
    for (const carrier_follower::event& event : std::exchange(d_follower.events(), {})) {
        if (event.is_break)
            d_breaks.push_back(event.position / d_decimation);
        d_notes.push_back(event);
    }
}

void steady_envelope::detect(bool has_ended, std::vector<float>& out)
{
    if (d_canceller) {
        d_canceller->push(d_channel.data(), d_channel.size(), has_ended);
        d_channel.resize(d_canceller->ready());
        std::copy_n(d_canceller->take(d_channel.size()), d_channel.size(), d_channel.data());
    }
    d_fresh.resize(d_channel.size());
    powers(d_channel.data(), d_channel.size(), d_fresh.data());
    d_power_resampler.push(d_fresh.data(), d_fresh.size(), d_powers);

    d_fresh.clear();
    for (size_t done = 0; done < d_channel.size();) {
        for (; !d_breaks.empty() && d_breaks.front() <= d_detected; d_breaks.pop_front())
            d_detrender.finish(d_fresh);
        const size_t length =
            std::min<size_t>(d_channel.size() - done,
                             d_breaks.empty() ? SIZE_MAX : d_breaks.front() - d_detected);
        d_detrender.push(&d_channel[done], length, d_fresh);
        done += length, d_detected += length;
    }
    d_channel.clear();
    if (has_ended)
        d_detrender.finish(d_fresh);
    d_phase_resampler.push(d_fresh.data(), d_fresh.size(), d_phases);
    if (has_ended)
        d_power_resampler.finish(d_powers), d_phase_resampler.finish(d_phases);

    const size_t count = d_phases.size();
    if (count == 0)
        return;
    for (; !d_notes.empty() && d_notes.front().position / d_inputs_per_output < d_given + count;
         d_notes.pop_front()) {
        const carrier_state& carrier = d_notes.front().carrier;
        d_side.notes.push_back(
            { std::max<int64_t>(d_given, d_notes.front().position / d_inputs_per_output),
              { carrier.hz, double(carrier.where != carrier_state::place::BLOCKED) } });
    }
    if (d_canceller)
        d_canceller->list_erasures(
            d_decimation / d_inputs_per_output, d_given, d_given + count, d_side);
    d_side.phases.emplace_back(d_given, std::exchange(d_phases, {}));
    out.insert(out.end(), d_powers.begin(), d_powers.begin() + count);
    d_powers.erase(d_powers.begin(), d_powers.begin() + count);
    d_given += count;
}

} // namespace gr::backscatter::kernel
