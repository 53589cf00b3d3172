// SPDX-License-Identifier: GPL-3.0-or-later
#include "exchange_finder.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"

#include <limits>
#include <string_view>
#include <utility>

namespace gr::backscatter::kernel::gen2 {
namespace {

constexpr int64_t BATCH_SAMPLES = 2048;
constexpr double UNKNOWN = std::numeric_limits<double>::quiet_NaN();
constexpr reply_link SLOWEST_LINK{ 40e3, 8, true };
constexpr double SAME_READER_SHARE = 0.1;    // of RTcal
constexpr double MEASURING_SHARE = 0.02;     // by which TRcal may be off
constexpr double SLOW_READER_SECONDS = 2e-3; // one in software may take this long over its ACK
// Kept clear of the commands' edges: a share of the turnaround, and the lesser of two.
constexpr double SETTLING_SHARE = 0.35, FALL_RTCALS = 0.2, FALL_PERIODS = 2.5;
constexpr int64_t FEWEST_SAMPLES = 16;
// After these, an empty slot is not worth a search of every link.
constexpr size_t MOST_FRUITLESS_SEARCHES = 32;

BACKSCATTER_SIMD void magnitudes(const gr_complex* samples, size_t count, float* out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = std::sqrt(std::norm(samples[i]));
}

double decibels(double power) { return power > 0 ? 10 * std::log10(power) : UNKNOWN; }

gen2_levels levels_of(const reply_signal& signal, bool is_iq)
{
    const gr_complex off = 1.0f - signal.swing, path = path_of(signal.swing);
    const double noise = signal.misfit * (is_iq ? 1 : 2) / signal.link.cells_per_bit();
    return { decibels(signal.carrier_power * std::norm(off)),
             is_iq ? decibels(std::norm(path)) : UNKNOWN,
             is_iq ? std::arg(path) * 360 / TURN : UNKNOWN,
             decibels(squared(std::abs(1.0f + path) - 1)),
             decibels(std::norm(signal.swing) / noise),
             signal.link.frequency };
}

} // namespace

exchange_finder::exchange_finder(const finder_config& config)
    : d_config(config),
      d_envelope(BATCH_SAMPLES),
      d_pulses(config.sample_rate),
      d_replies(config)
{
}

void exchange_finder::push(const gr_complex* samples, size_t count, std::vector<detection>& out)
{
    for (size_t done = 0; done < count; done += BATCH_SAMPLES) { // which stay in the cache
        d_input.append(samples + done, std::min<size_t>(BATCH_SAMPLES, count - done));
        advance(false, out);
    }
}

void exchange_finder::push(const float* envelope, size_t count, std::vector<detection>& out)
{
    std::copy_n(envelope, count, d_input.grow(count));
    advance(false, out);
}

void exchange_finder::finish(std::vector<detection>& out)
{
    advance(true, out);
    std::vector<interruption> last;
    d_pulses.finish(last);
    for (const interruption& each : last)
        take(each, out);
    close_question(std::numeric_limits<double>::infinity(), out);

    d_input = sliding_buffer<gr_complex>();
    d_examined = 0;
    d_pulses = pulse_reader(d_config.sample_rate);
    d_follows_ack = false;
    if (d_link) // a Query may be lost in the gap
        d_link->is_from_query = false;
}

void exchange_finder::advance(bool has_ended, std::vector<detection>& out)
{
    std::vector<interruption> heard;
    while (d_input.end() - d_examined >= (has_ended ? 1 : BATCH_SAMPLES)) {
        const size_t count = std::min(BATCH_SAMPLES, d_input.end() - d_examined);
        zero_unusable(reinterpret_cast<float*>(d_input.at(d_examined)), 2 * count);
        magnitudes(d_input.at(d_examined), count, d_envelope.data());
        d_examined += count;
        heard.clear();
        d_pulses.push(d_envelope.data(), count, heard);
        for (const interruption& each : heard)
            take(each, out);
        const double settled = d_pulses.settled_until();
        if (d_question && settled > d_question->end + longest_wait() + SLOW_READER_SECONDS)
            close_question(settled, out);
    }
    const double needed = d_question ? d_question->end : d_pulses.settled_until();
    d_input.forget_before(std::min<int64_t>(d_examined, needed * d_config.sample_rate), 4);
}

void exchange_finder::take(const interruption& heard, std::vector<detection>& out)
{
    std::optional<command> read = heard.bits.empty() ? std::nullopt : read_command(heard);
    if (d_question && read)
        d_question->echoed = read->echoed;
    close_question(heard.start, out);
    if (!read) {
        if (!heard.bits.empty())
            d_outcomes[outcome::CODING]++;
        return;
    }

    const bool is_intact = read->content.is_intact;
    d_outcomes[is_intact ? outcome::PACKET : outcome::CRC]++;
    if (is_intact || d_config.keep_bad) {
        const double asked_hz = read->link ? read->link->frequency : UNKNOWN;
        const gen2_levels levels{
            decibels(squared(heard.level)), UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, asked_hz
        };
        out.push_back({ false,
                        read->name,
                        read->content,
                        true,
                        heard.start,
                        heard.end,
                        levels,
                        UNKNOWN,
                        UNKNOWN,
                        heard.tari,
                        nullptr,
                        {} });
    }
    if (d_link &&
        (heard.trcal > 0 || std::abs(heard.rtcal / d_link->rtcal - 1) > SAME_READER_SHARE))
        d_link->is_from_query = false;
    if (!is_intact)
        return;
    d_config.inventory->count(&gen2_inventory::commands);
    if (read->link) {
        d_link = { *read->link, heard.rtcal, true };
        if (!can_hold(*read->link))
            d_config.inventory->note_missed(read->link->frequency);
    }
    const bool follows_ack = std::exchange(d_follows_ack, read->expects == answer::EPC);
    // Only the first Req_RN of a singulation gets a handle. Later ones quote it.
    const auto* quoted = read->content.find<byte_vector>("rn16");
    const bool gives_rn16 = std::string_view(read->name) == "Req_RN" &&
                            (!follows_ack || (quoted && *quoted == d_handle));
    if (std::string_view(read->name) == "Select")
        d_truncated = truncation_of(read->content);
    if (read->expects != answer::NONE)
        d_question = { *std::move(read),
                       heard.end,
                       heard.rtcal,
                       { gives_rn16 ? "rn16" : "handle", d_truncated } };
}

//! When an RN16 would have ended.
double exchange_finder::slot_end() const
{
    const reply_link& link = d_link->link;
    return d_question->end + link.turnaround(d_question->rtcal) +
           (link.preamble_bits() + WORD_BITS + 1) * link.bit_seconds();
}

double exchange_finder::longest_wait() const
{
    return reply_reader::longest_wait(*d_question,
                                      is_link_told() ? d_link->link : SLOWEST_LINK);
}

bool exchange_finder::can_hold(const reply_link& link) const
{
    return link.frequency * (1 - MEASURING_SHARE) * GEN2_LEAST_SAMPLES_PER_PERIOD <=
           d_config.sample_rate;
}

//! \p end is when the carrier was next interrupted.
void exchange_finder::close_question(double end, std::vector<detection>& out)
{
    if (!d_question)
        return;
    const double rtcal = d_question->rtcal, rate = d_config.sample_rate;
    const double turnaround = is_link_told() ? d_link->link.turnaround(rtcal) : rtcal;
    const double fall = std::min(
        FALL_RTCALS * rtcal, is_link_told() ? FALL_PERIODS / d_link->link.frequency : rtcal);
    const int64_t first = (d_question->end + SETTLING_SHARE * turnaround) * rate;
    const int64_t count =
        std::min<double>(d_examined,
                         rate * std::min(end - fall, d_question->end + longest_wait())) -
        first;
    if (count >= FEWEST_SAMPLES && (!is_link_told() || can_hold(d_link->link))) {
        d_replies.load(d_input.at(first), count, first / rate);
        hearing result = listen();
        const bool is_slot = d_question->asked.expects == answer::RN16 && d_link &&
                             !(std::isinf(end) && d_examined < slot_end() * rate);
        if (is_slot)
            d_config.inventory->count(
                result.heard == hearing::NOBODY    ? &gen2_inventory::empty_slots
                : result.heard == hearing::ONE_TAG ? &gen2_inventory::single_slots
                                                   : &gen2_inventory::collided_slots);
        if (d_config.reports_slots && is_slot && end >= slot_end())
            out.push_back(slot_of(result));
        if (!d_config.reports_slots && result.best)
            report(*std::move(result.best), result.offset_hz, out);
    }
    d_question.reset();
}

//! Without a Query to go by, the link of the last proven reply is tried first.
hearing exchange_finder::listen()
{
    const question& question = *d_question;
    hearing result;
    if (d_link && can_hold(d_link->link))
        result = d_replies.listen(question, d_link->link);
    if (result.is_proven() || is_link_told())
        return result;
    const bool is_promising = question.asked.expects != answer::RN16 || question.echoed;
    if (!is_promising && d_fruitless_searches >= MOST_FRUITLESS_SEARCHES)
        return result;
    hearing searched = d_replies.listen_blindly(question);
    d_fruitless_searches = searched.is_proven() ? 0 : d_fruitless_searches + 1;
    if (!searched.best)
        return result;
    if (searched.is_proven() || !d_link)
        d_link = { searched.best->signal.link, question.rtcal, false };
    return searched;
}

detection exchange_finder::slot_of(const hearing& result) const
{
    detection slot{};
    slot.is_from_tag = true, slot.is_answered = result.heard != hearing::NOBODY;
    slot.start = d_question->end, slot.end = slot_end();
    const bool is_read = result.heard == hearing::ONE_TAG && !result.best->content.data.empty();
    slot.levels = is_read ? levels_of(result.best->signal, d_config.iq_input)
                          : gen2_levels{ UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN };
    return slot;
}

void exchange_finder::report(reply found, double carrier_offset, std::vector<detection>& out)
{
    d_outcomes[found.outcome]++;
    const bool is_good = found.outcome == outcome::PACKET;
    if (!is_good && (!d_config.keep_bad || found.content.data.empty()))
        return;
    reply_signal& signal = found.signal;
    const gen2_levels levels = levels_of(signal, d_config.iq_input);
    if (is_good)
        d_config.inventory->count(&gen2_inventory::replies);
    if (const auto* epc = found.content.find<byte_vector>("epc"))
        d_config.inventory->note_read(*epc, levels);
    if (const auto* handle = found.content.find<byte_vector>("handle"))
        d_handle = *handle;

    const size_t bits =
        signal.link.preamble_bits() + found.content.data.size() + found.content.crc.size() + 1;
    out.push_back(
        { true,
          d_question->asked.name,
          std::move(found.content),
          found.outcome != outcome::UNCERTAIN,
          signal.start,
          signal.start + bits * signal.link.bit_seconds(),
          levels,
          d_config.iq_input ? carrier_offset : UNKNOWN,
          is_link_told() ? signal.link.frequency / d_link->link.frequency - 1 : UNKNOWN,
          UNKNOWN,
          signal.link.coding(),
          std::move(signal.trace),
          std::move(signal.path_points) });
}

} // namespace gr::backscatter::kernel::gen2
