// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_finder.h"
#include "tone_decider.h"
#include "tone_phases.h"
#include <cmath>
#include <stdexcept>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr int REFINEMENTS = 3;
// Random data reaches the search's threshold now and then, and a real sync word this.
constexpr float CLEAR_SYNC_SCORE = 7.5;
// Without a CRC, nothing else tells a frame from noise. Noise alone gives about 3.
constexpr double MIN_UNCHECKED_TONE_SNR = 15;

} // namespace

tone_finder::stream::stream(const tone_config& config)
    : bank(config.plan), search(config.plan, config.known_bits)
{
}

tone_finder::tone_finder(tone_config config) : d_config(std::move(config)), d_stream(d_config)
{
    if (!d_config.format || !d_config.repeats)
        throw std::invalid_argument("the frame is not fully described");
}

void tone_finder::push(const float* audio, size_t count, tone_attempts& out)
{
    d_stream.bank.push(audio, count);
    examine_candidates(out);
    const size_t kept_symbols =
        (d_config.repeats - 1) * (symbols_for(d_config.max_frame_bits) + 8) + 2;
    const int64_t needed = std::llround(settled_until() * FM_AUDIO_RATE) -
                           int64_t(kept_symbols) * d_stream.bank.symbol_samples();
    d_stream.bank.forget_before(needed);
}

void tone_finder::finish(tone_attempts& out)
{
    d_stream.has_ended = true;
    examine_candidates(out);
    d_stream = stream(d_config);
}

double tone_finder::settled_until() const
{
    const auto& waiting = d_stream.candidates;
    return (waiting.empty() ? d_stream.search.horizon() : waiting[0].start) / FM_AUDIO_RATE;
}

void tone_finder::examine_candidates(tone_attempts& out)
{
    stream& now = d_stream;
    now.search.advance(now.bank, now.has_ended, now.candidates);
    while (!now.candidates.empty() && !must_wait_for(now.awaited)) {
        if (now.candidates[0].start >= now.taken_until) {
            std::optional<tone_attempt> attempt = examine(now.candidates[0]);
            if (!attempt)
                return;
            out.emplace(now.candidates[0].start / FM_AUDIO_RATE, std::move(*attempt));
        }
        now.candidates.pop_front();
        now.awaited = now.partners_tried = 0;
        now.frame_bits.reset();
    }
}

bool tone_finder::must_wait_for(int64_t position)
{
    d_stream.awaited = position;
    return !d_stream.has_ended && d_stream.bank.end() < position;
}

//! Nothing, if it needs more audio.
std::optional<tone_attempt> tone_finder::examine(const tone_candidate& candidate)
{
    stream& now = d_stream;
    const tone_reader reader(now.bank, now.search, candidate.weights);
    const int64_t start = candidate.start, symbol = now.bank.symbol_samples();
    const auto is_cut_off = [&](unsigned bits) {
        const double least = symbols_for(bits) * (1 - TONE_CLOCK_TOLERANCE) - 0.5;
        return start + least * symbol > now.bank.end();
    };
    const bool is_clear = candidate.score > CLEAR_SYNC_SCORE;
    const auto failed = [&](const char* stage) {
        return tone_attempt{ is_clear ? stage : outcome::NOISE };
    };

    if (!now.frame_bits && !(now.frame_bits = find_length(reader, start)))
        return std::nullopt;
    const unsigned bits = *now.frame_bits;
    if (bits == 0)
        return failed(is_cut_off(d_config.header_bits) ? outcome::CUT_OFF : outcome::HEADER);
    if (must_wait_for(reader.reach(start, d_config.repeats * (symbols_for(bits) + 1))))
        return std::nullopt;
    if (is_cut_off(bits))
        return failed(outcome::CUT_OFF);

    auto [frame, is_settled, fits_sync] = decode(read_copies(reader, start, bits), bits);
    // A check that does not vouch for a frame may hold for silence, or for a shifted reading.
    const bool is_believed = frame.is_proven || (frame.intact && fits_sync &&
                                                 frame.confidence >= d_config.min_confidence);
    if (frame.intact && !is_believed && d_config.format->has_strong_check())
        return failed(fits_sync ? outcome::UNCERTAIN : outcome::SYNC);
    const bool has_structure = d_config.header_bits > 0 && is_clear;
    if (!is_believed && !has_structure && frame.tone_snr < MIN_UNCHECKED_TONE_SNR)
        return failed(outcome::NOISE);
    const char* result = outcome_of(frame, d_config);
    if (result == outcome::PACKET)
        now.taken_until = frame.end * FM_AUDIO_RATE - symbol / 2;
    return tone_attempt{ result, std::move(frame) };
}

/*
 * 0 for a bad header, and nothing if it needs more audio. Where one header is too weak to
 * read, a later sync word tells how far apart the repeats are, and theirs are added to it.
 */
std::optional<unsigned> tone_finder::find_length(const tone_reader& reader, int64_t start)
{
    stream& now = d_stream;
    if (d_config.header_bits == 0)
        return d_config.frame_bits({});
    const size_t head = symbols_for(d_config.header_bits);
    if (must_wait_for(reader.reach(start, head)))
        return std::nullopt;
    const tone_copy own = reader.read(start, head);
    if (const unsigned bits = read_header({ own }); bits > 0 || d_config.repeats == 1)
        return bits;

    const int64_t latest = reader.reach(start, symbols_for(d_config.max_frame_bits));
    const double symbol = now.bank.symbol_samples();
    for (; now.partners_tried + 1 < now.candidates.size(); now.partners_tried++) {
        const int64_t spacing = now.candidates[now.partners_tried + 1].start - start;
        if (start + spacing > latest)
            return 0;
        if (must_wait_for(reader.reach(start + (d_config.repeats - 1) * spacing, head)))
            return std::nullopt;
        copy_list heads = { own };
        for (unsigned repeat = 1; repeat < d_config.repeats; repeat++) {
            if (tone_copy copy = reader.read(start + repeat * spacing, head);
                reader.has_sync(copy))
                heads.push_back(std::move(copy));
        }
        const unsigned bits = read_header(heads);
        const double symbols = symbols_for(bits);
        if (bits && std::abs(spacing / symbol - symbols) < 0.5 + TONE_CLOCK_TOLERANCE * symbols)
            return bits;
    }
    if (now.has_ended || now.search.horizon() > latest)
        return 0;
    must_wait_for(now.bank.end() + head * symbol);
    return std::nullopt;
}

unsigned tone_finder::read_header(const copy_list& heads) const
{
    const frame_format& format = *d_config.format;
    const symbol_list symbols = combined(heads);
    tone_decider decider(d_config.plan, symbols, d_stream.search.known());
    const auto header = [&] {
        return decider.bits(d_config.known_bits.size(), d_config.header_bits);
    };
    if (!d_config.equalise)
        return d_config.frame_bits(header().bits);
    const bool can_prove = format.has_checked_header() && !format.corrects_errors();
    for (int i = 0; i < REFINEMENTS; i++) {
        if (const unsigned bits = can_prove ? d_config.frame_bits(header().bits) : 0)
            return bits;
        if (!decider.refine())
            break;
    }
    return format.air_length(header());
}

tone_finder::copy_list
tone_finder::read_copies(const tone_reader& reader, int64_t start, unsigned bits) const
{
    copy_list copies = { reader.read(start, symbols_for(bits)) };
    const double length = copies[0].end - copies[0].start;
    double next = copies[0].end;
    for (unsigned repeat = 1; repeat < d_config.repeats; repeat++) {
        if (next + length - d_stream.bank.symbol_samples() / 2 > d_stream.bank.end())
            break;
        tone_copy copy = reader.read(next, symbols_for(bits));
        next += length;
        if (reader.has_sync(copy)) {
            next = copy.end;
            copies.push_back(std::move(copy));
        }
    }

    // The sync words of the first repeats may have been too weak to be candidates.
    const double symbol = d_stream.bank.symbol_samples(), end = copies.back().end;
    for (double from = copies[0].start - length;
         from >= std::max(-symbol, d_stream.taken_until) &&
         (end - from) / length < d_config.repeats + 0.5;
         from -= length) {
        if (tone_copy copy = reader.read(from, symbols_for(bits)); reader.has_sync(copy))
            copies.insert(copies.begin(), std::move(copy));
    }
    return copies;
}

// If the first repeats were missed, the last places hold the tag's next frame.
tone_finder::decision tone_finder::decode(copy_list copies, unsigned bits) const
{
    std::optional<decision> alone;
    for (size_t i = 0; copies.size() > 1 && d_config.check_bits && i < copies.size(); i++) {
        decision own = decide({ copies[i] }, bits, false);
        if (own.is_settled && alone && own.frame.bits != alone->frame.bits)
            copies.resize(i);
        else if (own.is_settled && !alone)
            alone = std::move(own);
    }
    decision all = decide(copies, bits, !alone);
    if (all.is_settled || !alone)
        return all;
    alone->frame.start = all.frame.start;
    alone->frame.end = all.frame.end;
    return *alone;
}

symbol_list tone_finder::combined(const copy_list& copies) const
{
    std::vector<symbol_list> repeats;
    for (const tone_copy& copy : copies)
        repeats.push_back(copy.symbols);
    return combine_repeats(d_config.plan, repeats, d_stream.search.known(), d_config.equalise);
}

tone_finder::decision
tone_finder::decide(const copy_list& copies, unsigned bits, bool may_search) const
{
    const tone_plan& plan = d_config.plan;
    const frame_format& format = *d_config.format;
    const size_t known_bits = d_config.known_bits.size();
    const symbol_list symbols = combined(copies);
    tone_decider decider(plan, symbols, d_stream.search.known());

    soft_bits soft = decider.bits(known_bits, bits);
    frame_reading reading =
        format.read(d_config.equalise ? soft : soft_bits{ soft.bits }, false);
    if (d_config.equalise) {
        bool has_changed = true;
        for (int i = 0; i < REFINEMENTS && has_changed && !is_settled(reading, d_config); i++) {
            has_changed = decider.refine();
            soft = decider.bits(known_bits, bits);
            reading = format.read(soft, false);
        }
        // Only once, since each search spends some of the CRC's bits.
        if (!reading.is_intact && may_search)
            reading = format.read(soft, true);
    } else {
        reading.air_bits = soft.bits, reading.confidence = soft.confidence;
    }

    const bool settled = is_settled(reading, d_config);
    tone_detection frame = detection_of(std::move(reading), d_config);
    frame.start = std::max(0.0, copies[0].start) / FM_AUDIO_RATE;
    frame.end = copies.back().end / FM_AUDIO_RATE;
    frame.copies = copies.size();
    frame.tone_snr = decider.tone_snr();
    frame.trace = decider.trace(known_bits + bits);
    frame.clock_error = clock_error_of(plan, symbols, decider.choices(), TONE_CLOCK_TOLERANCE);
    return { std::move(frame), settled, decider.fits_known_tones() };
}

} // namespace gr::backscatter::kernel
