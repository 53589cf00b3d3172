// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_switches.h"
#include "kernel/dsp/numbers.h"

#include <stdexcept>
#include <utility>

namespace gr::backscatter::kernel::gen2 {
namespace {

constexpr float LEAST_AMPLITUDE = 0.25f;
constexpr double STORED_SECONDS = 100e-6; // for which a tag's capacitor bridges a dip

} // namespace

tag_switches::tag_switches(double sample_rate, size_t tags, gen2_responder respond)
    : d_sample_rate(sample_rate),
      d_tags(tags),
      d_respond(std::move(respond)),
      d_pulses(sample_rate)
{
    if (!(sample_rate > 0) || tags == 0 || !d_respond)
        throw std::invalid_argument("tags need a sample rate, an output and a responder");
}

void tag_switches::convert(const gr_complex* carrier, size_t count, float* const* switches)
{
    d_envelope.resize(count);
    powers(carrier, count, d_envelope.data());
    zero_unusable(d_envelope.data(), count);
    for (float& each : d_envelope)
        each = std::sqrt(each);
    follow_power(count);
    std::vector<interruption> heard;
    d_pulses.push(d_envelope.data(), count, heard);
    for (const interruption& each : heard)
        answer(each);

    for (size_t tag = 0; tag < d_tags; tag++)
        std::fill_n(switches[tag], count, 0);
    const int64_t first = std::exchange(d_position, d_position + count);
    std::vector<running_reply> unfinished;
    for (running_reply& reply : d_replies) {
        if (reply.position < d_position)
            reply.position += reply.waveform.generate(
                switches[reply.tag] + (reply.position - first), d_position - reply.position);
        if (reply.position >= d_position)
            unfinished.push_back(std::move(reply));
    }
    d_replies = std::move(unfinished);
}

void tag_switches::follow_power(size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (d_envelope[i] < LEAST_AMPLITUDE)
            continue;
        const int64_t now = d_position + i;
        const double off = now - d_last_powered.value_or(0);
        if (!d_last_powered || off > STORED_SECONDS * d_sample_rate)
            d_power_ups.push_back({ now / d_sample_rate, off / d_sample_rate });
        d_last_powered = now;
    }
}

void tag_switches::answer(const interruption& heard)
{
    while (d_power_ups.size() > 1 && d_power_ups[1].time <= heard.end)
        d_power_ups.pop_front();
    if (heard.bits.empty() || d_power_ups.empty() || heard.level < LEAST_AMPLITUDE)
        return;
    const power_up power = d_power_ups.front();
    for (gen2_tag_reply& reply : d_respond({ heard.bits,
                                             heard.start,
                                             heard.end,
                                             heard.rtcal,
                                             heard.trcal,
                                             power.time,
                                             power.off_seconds })) {
        if (reply.tag >= d_tags)
            throw std::invalid_argument("a reply came from a tag that has no output");
        const double start = std::max<double>(d_position, reply.start * d_sample_rate);
        const int64_t position = start;
        std::optional<burst> whole = burst{ (start - position) / d_sample_rate,
                                            std::move(reply.chips),
                                            reply.chip_seconds };
        const auto once = [whole]() mutable { return std::exchange(whole, std::nullopt); };
        d_replies.push_back({ reply.tag, position, keyer(d_sample_rate, once) });
    }
}

} // namespace gr::backscatter::kernel::gen2
