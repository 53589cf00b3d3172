// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_finder.h"

#include "kernel/dsp/numbers.h"

#include <cmath>
#include <limits>

namespace gr::backscatter::kernel {
namespace {

using namespace outcome;

constexpr unsigned HEADER_LOOKAHEAD_BITS = 2; // a bit is decided with its successor's help
constexpr double CLEARLY_WORSE_SCORE = 0.2;   // less
constexpr double CLEARLY_WORSE_LONG = 0.8, CLEARLY_WORSE_SPREAD = 0.6; // times
constexpr double SIDELOBE_CHIPS = 10;
constexpr double SLACK_CHIPS = 0.75; // at the stream's end
// A long frame is read in growing parts, so that a wild length is given up where the tag stops.
constexpr unsigned FIRST_PART_BITS = 512, PART_GROWTH = 8;
// Noise passes each of these at about one candidate in a hundred.
constexpr unsigned SCREENED_BITS = 32;
constexpr double SCREENED_EVIDENCE = 7;
constexpr double LEAST_LONG_SYNC_EVIDENCE = 4, LEAST_EVIDENCE_PER_SYNC_BIT = 0.35;
// In fitted chips. A strong tag with a short sync word has many clear candidates in each frame,
// and the true one need not be the clearest, so those get several times as much.
constexpr double WORK_PER_SECOND = 3e5, CLEAR_WORK = 3;
constexpr double CLOSING_MEMORY_FRAMES = 30, LEAST_CLOSING = 0.02;
// Beyond these odds, what no model foresees is likelier than the noise that it does.
constexpr double MODELLED_LOG_ODDS = 1.4, UNMODELLED_SHARE = 0.7;

double tempered(double confidence)
{
    const double log_odds = std::log(confidence / std::max(1 - confidence, 1e-12));
    if (!(log_odds > MODELLED_LOG_ODDS))
        return confidence;
    return 1 / (1 + std::exp(-MODELLED_LOG_ODDS -
                             UNMODELLED_SHARE * (log_odds - MODELLED_LOG_ODDS)));
}

//! Noise is not likely to pick a long run, whose chips tell nothing to the fit either.
double bits_in_runs(const bit_vector& bits)
{
    double edges = 1;
    for (size_t k = 1; k < bits.size(); k++)
        edges += bits[k] != bits[k - 1];
    const double count = bits.size() + 2, share = edges / count;
    return std::log2(count) -
           count * (share * std::log2(share) + (1 - share) * std::log2(1 - share));
}

work_limiter limiter_for(const deframer_config& config, double factor, double least_evidence)
{
    return { factor * std::max(WORK_PER_SECOND / config.chip_rate, 1.0),
             double(config.chips_through(config.format->longest())),
             least_evidence };
}

double sidelobe_chips(const deframer_config& config)
{
    if (config.is_spread())
        return config.chips_per_bit();
    return std::max({ SIDELOBE_CHIPS,
                      4.0 * config.chips_per_bit(),
                      searched_chips(config) - SIDELOBE_CHIPS });
}

} // namespace

frame_finder::frame_finder(deframer_config config)
    : chip_finder(std::move(config)),
      d_min_evidence(std::log(d_branches.trials_per_chip() / d_config.false_alarms_per_chip)),
      d_sidelobe_samples(sidelobe_chips(d_config) * d_config.samples_per_chip),
      d_limiters{ limiter_for(d_config, 1, candidate::LEAST_EVIDENCE),
                  limiter_for(d_config, CLEAR_WORK, candidate::CLEAR_EVIDENCE) },
      d_contest(d_config)
{
}

void frame_finder::push(const float* samples, size_t count, std::vector<detection>& out)
{
    d_branches.push(samples, count, d_candidates);
    examine_candidates(out);
}

void frame_finder::finish(std::vector<detection>& out)
{
    if (d_branches.pushed() > 0) {
        d_stream_end = d_branches.pushed();
        d_branches.finish(d_candidates);
        examine_candidates(out);
        d_contest.release_before(std::numeric_limits<double>::infinity(), out);
    }
    restart();
    d_contest.restart();
    for (work_limiter& limiter : d_limiters)
        limiter.restart();
    d_stream_end.reset();
    d_recent = {};
}

void frame_finder::examine_candidates(std::vector<detection>& out)
{
    for (; !d_candidates.empty(); d_candidates.pop_front(), d_progress = {}) {
        const candidate& start = d_candidates.front();
        d_contest.release_before(start.start, out);
        if (d_branches.settled_until() < sidelobe_reach(start) && !d_stream_end)
            break;
        if (is_outdone(start)) {
            remember(start);
            continue;
        }
        const double chip = start.start / d_config.samples_per_chip;
        work_limiter& limiter = d_limiters[start.is_clear()];
        d_progress.is_admitted = d_progress.is_admitted || limiter.admits(chip, start.evidence);
        std::optional<attempt> next =
            d_progress.is_admitted ? examine(start) : attempt{ NOISE };
        if (!next)
            break;
        if (next->frame) {
            limiter.refund(next->frame->start, next->frame->end);
            // Read by its edges, it may begin a chip later than it was found.
            d_contest.release_before(next->frame->start * d_config.samples_per_chip, out);
        }
        remember(next->start = start);
        d_contest.enter(std::move(*next));
    }
    const double unsettled =
        d_candidates.empty() ? d_branches.settled_until() : d_candidates.front().start;
    d_contest.release_before(unsettled, out);
    forget_before(frame_span(d_config, { unsettled, 0 }, {}).first);
}

double frame_finder::sidelobe_reach(const candidate& start) const
{
    return start.start + d_sidelobe_samples;
}

void frame_finder::remember(const candidate& start)
{
    if (start.score > d_recent.score || start.start >= sidelobe_reach(d_recent))
        d_recent = start;
}

bool frame_finder::is_outdone(const candidate& start) const
{
    // Long bits have low scores, and a sidelobe at every other chip.
    const bool has_long_bits = d_config.has_long_bits();
    const double share = d_config.is_spread() ? CLEARLY_WORSE_SPREAD : CLEARLY_WORSE_LONG;
    const auto is_better = [&](const candidate& other) {
        return has_long_bits ? start.score < other.score * share
                             : start.score < other.score - CLEARLY_WORSE_SCORE;
    };
    for (const candidate& later : d_candidates) {
        if (later.start >= sidelobe_reach(start))
            break;
        if (is_better(later))
            return true;
    }
    if (start.start < sidelobe_reach(d_recent) && is_better(d_recent))
        return true;
    return d_contest.outdoes(start);
}

std::optional<demodulated_frame>
frame_finder::demodulate(const candidate& start, frame_shape shape, double wanted_evidence)
{
    if (frame_span(d_config, start, shape).second > d_branches.end() && !d_stream_end)
        return std::nullopt;
    const bool with_trace =
        !shape.is_part && is_due_for_trace(start.start / d_config.samples_per_chip);
    demodulated_frame frame =
        demodulate_frame(d_config, d_branches, start, shape, wanted_evidence, with_trace);
    d_limiters[start.is_clear()].charge(frame.work);
    return frame;
}

std::optional<demodulated_frame> frame_finder::demodulate(const candidate& start,
                                                          frame_shape shape)
{
    const double chosen = shape.is_part ? shape.bits : d_config.format->free_bits(shape.bits);
    const double share = d_config.longest_run == 0 ? 0.25 : 1; // long runs need less
    return demodulate(start, shape, evidence_needed(share * chosen));
}

/*
 * A sequential test. The sync search lets through a hundred places a second in noise, and
 * reading a whole frame at each would take longer than the noise lasts. A frame that needs its
 * code to be read at all looks too much like noise for this.
 */
std::optional<bool> frame_finder::is_promising(const candidate& start)
{
    if (start.is_clear() || !d_config.robust || d_config.format->corrects_errors() ||
        d_config.is_spread() || d_progress.bits < 2 * SCREENED_BITS)
        return true;
    const auto part =
        demodulate(start, { SCREENED_BITS, 0, true }, INFINITY); // so without care
    if (!part)
        return std::nullopt;
    return part->evidence - free_bits_of(*part, false) * M_LN2 > SCREENED_EVIDENCE;
}

std::optional<attempt> frame_finder::examine(const candidate& start)
{
    const frame_format& format = *d_config.format;
    if (d_progress.bits == 0 && format.header_bits() == 0)
        d_progress.bits = format.longest();
    if (d_progress.bits == 0) {
        auto header =
            demodulate(start, { format.header_bits() + HEADER_LOOKAHEAD_BITS, 0, true });
        if (!header)
            return std::nullopt;
        // Noise often makes a length that no check refuses, and reading that far is costly.
        const double sync_bits =
            std::min<size_t>(d_config.sync_chips.size() / d_config.chips_per_bit(), 32);
        if (!format.corrects_errors() &&
            header->sync_evidence < LEAST_EVIDENCE_PER_SYNC_BIT * sync_bits)
            return attempt{ NOISE };
        if (d_config.polarity * header->polarity < 0)
            return attempt{ stage_or_noise(POLARITY, *header) };
        header->found.end -=
            HEADER_LOOKAHEAD_BITS * d_config.chips_per_bit() * header->last_chip_length;
        if (is_cut_off(*header))
            return attempt{ stage_or_noise(CUT_OFF, *header) };
        header->data.bits.resize(format.header_bits());
        if (!d_config.robust)
            header->data.rivals.clear();
        if ((d_progress.bits = format.air_length(header->data)) == 0)
            return attempt{ stage_or_noise(HEADER, *header) };
    }
    if (!d_progress.is_promising) {
        const std::optional<bool> verdict = is_promising(start);
        if (!verdict)
            return std::nullopt;
        if (!(d_progress.is_promising = *verdict))
            return attempt{ NOISE };
    }
    for (unsigned bits; 2 * (bits = std::max(FIRST_PART_BITS, PART_GROWTH * d_progress.sound)) <
                        d_progress.bits;) {
        const auto part = demodulate(start, { bits, 0, true });
        if (!part)
            return std::nullopt;
        if (is_cut_off(*part))
            return attempt{ stage_or_noise(CUT_OFF, *part) };
        const double needed =
            format.corrects_errors() ? 0 : evidence_needed(free_bits_of(*part, false));
        if (part->evidence < needed || part->sync_evidence < LEAST_LONG_SYNC_EVIDENCE)
            return attempt{ stage_or_noise(CODING, *part) };
        if (part->doubts.is_other_signal)
            return attempt{ SYNC };
        d_progress.sound = bits;
    }
    auto frame = demodulate(start, { d_progress.bits, closing_probability() });
    return frame ? std::optional(judge(std::move(*frame))) : std::nullopt;
}

//! Unless the profile says, it is learnt from the frames so far.
double frame_finder::closing_probability() const
{
    const double prior = d_config.closing_bit;
    if (prior == 0 || prior == 1)
        return prior;
    // Half of the frames without a closing bit seem to have one.
    const double open = (2 * d_open_frames + 1 - prior) / (d_closed_frames + d_open_frames + 1);
    return std::max(1 - open, LEAST_CLOSING);
}

double frame_finder::free_bits_of(const demodulated_frame& frame, bool follows_rules) const
{
    const bit_vector& bits = frame.data.bits;
    const double chosen = follows_rules ? d_config.format->free_bits(bits.size()) : bits.size();
    return d_config.longest_run == 0 ? std::min(chosen, bits_in_runs(bits)) : chosen;
}

bool frame_finder::is_due_for_trace(double start) const
{
    return start >= d_traced + d_config.trace_spacing ||
           start < d_traced + d_config.sync_chips.size();
}

attempt frame_finder::judge(demodulated_frame frame)
{
    const frame_doubts& doubts = frame.doubts;
    const bool has_check = d_config.check_bits > 0;
    if (is_cut_off(frame))
        return { stage_or_noise(CUT_OFF, frame) };
    if (d_config.polarity * frame.polarity < 0)
        return { stage_or_noise(POLARITY, frame) };
    const bool follows_rules = has_check ? frame.is_intact : frame.is_possible;
    if (frame.evidence < evidence_needed(free_bits_of(frame, follows_rules)) ||
        (!has_check && doubts.fades_out))
        return { stage_or_noise(CODING, frame) };
    // A strong signal with another sync word, or with this one misaligned, fits well too. Even
    // a CRC holds for it, if that is short or starts from 0.
    const bool rests_on_sync =
        !has_check ||
        (frame.is_intact && d_config.format->has_strong_check() && !frame.is_proven);
    if (doubts.is_other_signal || doubts.has_wrong_sync ||
        (rests_on_sync && doubts.other_sync_odds > 1))
        return { SYNC };
    if (!frame.is_possible)
        return { CONSTANT };

    detection& found = frame.found;
    found.bits = std::move(frame.data.bits);
    found.confidence = frame.data.confidence, found.intact = frame.is_intact;
    found.notes = notes_at((found.start + found.end) / 2 * d_config.samples_per_chip);
    const bool is_clear =
        found.confidence > std::max(CLEAR_CONFIDENCE, d_config.min_confidence);
    if (d_config.robust && !frame.is_proven)
        found.confidence = tempered(found.confidence /
                                    (1 + doubts.other_sync_odds + frame.other_reading_odds));
    const char* result =
        of_frame(d_config, frame.is_intact, found.confidence >= d_config.min_confidence);
    if (result == UNCERTAIN && is_clear)
        result = AMBIGUOUS;
    if (result == PACKET) {
        const double kept = 1 - 1 / CLOSING_MEMORY_FRAMES;
        d_closed_frames = kept * d_closed_frames + frame.could_be_closed;
        d_open_frames = kept * d_open_frames + !frame.could_be_closed;
    }
    if ((result == PACKET || d_config.keep_bad) && !found.trace.values.empty())
        d_traced = found.start;
    return { result,
             std::move(found),
             frame.evidence - std::log1p(frame.is_proven ? 0 : doubts.other_sync_odds),
             !has_check && doubts.follows_silence,
             !has_check && d_config.closing_bit > 0 && doubts.precedes_silence,
             frame.is_proven,
             doubts.misplaced_preamble };
}

//! Noise gets 2^free_bits tries at every place, one for each frame that could be sent.
double frame_finder::evidence_needed(double free_bits) const
{
    return d_min_evidence + free_bits * std::log(2.0);
}

const char* frame_finder::stage_or_noise(const char* stage,
                                         const demodulated_frame& frame) const
{
    return frame.sync_evidence >= evidence_needed(0) ? stage : NOISE;
}

bool frame_finder::is_cut_off(const demodulated_frame& frame) const
{
    return d_stream_end &&
           (frame.found.end - SLACK_CHIPS) * d_config.samples_per_chip > *d_stream_end;
}

} // namespace gr::backscatter::kernel
