// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_finder.h"

#include "../numbers.h"

#include <cmath>
#include <limits>

namespace gr::backscatter::kernel {
namespace {

using namespace outcome;

constexpr unsigned HEADER_LOOKAHEAD_BITS = 2; // a bit is decided with its successor's help
constexpr double CLEARLY_WORSE_SCORE = 0.2;   // less
constexpr double CLEARLY_WORSE_LONG = 0.8, CLEARLY_WORSE_SPREAD = 0.6; // times
constexpr double SIDELOBE_CHIPS = 10;
constexpr double SLACK_CHIPS = 0.75;         // at the stream's end
constexpr double SYNC_ERROR_ALLOWANCE = 4;   // times the number that noise explains
constexpr double MAX_CHIP_ERROR_RATE = 0.03; // a worse fit than this is not due to noise
constexpr double LEAST_STRETCH = 0.3, LEAST_CENTRED_STRETCH = 0.45; // of the mean swing
// A long frame is read in growing parts, so that a wild length is given up where the tag stops.
constexpr unsigned FIRST_PART_BITS = 512, PART_GROWTH = 8;
// Noise passes each of these at about one candidate in a hundred.
constexpr unsigned SCREENED_BITS = 32;
constexpr double SCREENED_EVIDENCE = 7, CLEAR_SEARCH_EVIDENCE = 12;
constexpr double LEAST_LONG_SYNC_EVIDENCE = 4, LEAST_EVIDENCE_PER_SYNC_BIT = 0.35;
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

} // namespace

frame_finder::frame_finder(deframer_config config)
    : chip_finder(std::move(config)),
      d_min_evidence(std::log(d_lanes.trials_per_chip() / d_config.false_alarms_per_chip)),
      d_contest(d_config)
{
}

void frame_finder::push(const float* samples, size_t count, std::vector<detection>& out)
{
    d_lanes.push(samples, count, d_candidates);
    examine_candidates(out);
}

void frame_finder::finish(std::vector<detection>& out)
{
    if (d_lanes.pushed() > 0) {
        d_stream_end = d_lanes.pushed();
        d_lanes.finish(d_candidates);
        examine_candidates(out);
        d_contest.release_before(std::numeric_limits<double>::infinity(), out);
    }
    restart();
    d_contest.restart();
    d_stream_end.reset();
    d_recent = {};
}

void frame_finder::examine_candidates(std::vector<detection>& out)
{
    for (; !d_candidates.empty(); d_candidates.pop_front(), d_progress = {}) {
        const candidate& start = d_candidates.front();
        d_contest.release_before(start.start, out);
        if (d_lanes.settled_until() < sidelobe_reach(start) && !d_stream_end)
            break;
        if (is_outdone(start)) {
            remember(start);
            continue;
        }
        std::optional<attempt> next = examine(start);
        if (!next)
            break;
        remember(next->start = start);
        d_contest.enter(std::move(*next));
    }
    const double unsettled =
        d_candidates.empty() ? d_lanes.settled_until() : d_candidates.front().start;
    d_contest.release_before(unsettled, out);
    forget_before(frame_span(d_config, { unsettled, 0 }, {}).first);
}

double frame_finder::sidelobe_chips() const
{
    return std::max<double>(SIDELOBE_CHIPS,
                            d_config.chips_per_bit() * (d_config.is_spread() ? 1 : 4));
}

double frame_finder::sidelobe_reach(const candidate& start) const
{
    return start.start + sidelobe_chips() * d_config.samples_per_chip;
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
    if (has_long_bits && start.start < sidelobe_reach(d_recent) && is_better(d_recent))
        return true;
    return d_contest.outdoes(start);
}

std::optional<combined_frame>
frame_finder::demodulate(const candidate& start, frame_shape shape, double wanted_evidence)
{
    if (frame_span(d_config, start, shape).second > d_lanes.end() && !d_stream_end)
        return std::nullopt;
    d_demodulated_chips += d_config.sync_chips.size() + shape.bits * d_config.chips_per_bit();
    return demodulate_lanes(d_config, d_lanes, start, shape, wanted_evidence);
}

std::optional<combined_frame> frame_finder::demodulate(const candidate& start,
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
    const bool is_clear =
        start.score > correlation_for_evidence(CLEAR_SEARCH_EVIDENCE, searched_chips(d_config));
    if (is_clear || !d_config.robust || d_config.format->corrects_errors() ||
        d_config.is_spread() || d_progress.bits < 2 * SCREENED_BITS)
        return true;
    const auto part =
        demodulate(start, { SCREENED_BITS, 0, true }, INFINITY); // so without care
    if (!part)
        return std::nullopt;
    return part->frame.fit.evidence - free_bits_of(part->frame, false) * M_LN2 >
           SCREENED_EVIDENCE;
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
            header->frame.sync_fit.evidence < LEAST_EVIDENCE_PER_SYNC_BIT * sync_bits)
            return attempt{ NOISE };
        if (has_wrong_polarity(*header))
            return attempt{ stage_or_noise(POLARITY, *header) };
        const std::vector<double>& edges = header->frame.boundaries;
        const size_t lookahead =
            std::min(HEADER_LOOKAHEAD_BITS * d_config.chips_per_bit(), edges.size() - 2);
        header->frame.boundaries.resize(edges.size() - lookahead);
        if (is_cut_off(header->frame))
            return attempt{ stage_or_noise(CUT_OFF, *header) };
        header->frame.data.bits.resize(format.header_bits());
        if (!d_config.robust)
            header->frame.data.rivals.clear();
        if ((d_progress.bits = format.air_length(header->frame.data)) == 0)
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
        if (is_cut_off(part->frame))
            return attempt{ stage_or_noise(CUT_OFF, *part) };
        const double needed =
            format.corrects_errors() ? 0 : evidence_needed(free_bits_of(part->frame, false));
        if (part->frame.fit.evidence < needed ||
            part->frame.sync_fit.evidence < LEAST_LONG_SYNC_EVIDENCE)
            return attempt{ stage_or_noise(CODING, *part) };
        if (part->frame.is_misplaced)
            return attempt{ SYNC };
        d_progress.sound = bits;
    }
    const auto frame = demodulate(start, { d_progress.bits, closing_probability() });
    return frame ? std::optional(judge(*frame)) : std::nullopt;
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

bool frame_finder::has_wrong_polarity(const combined_frame& reading) const
{
    const chip_fit& fit =
        reading.power_and_phase ? (*reading.power_and_phase)[0] : reading.frame.fit;
    const bool is_in_quadrature = fit.evidence < reading.frame.fit.evidence / 4;
    return d_config.polarity * fit.amplitude < 0 && !is_in_quadrature;
}

attempt frame_finder::judge(const combined_frame& reading)
{
    const demodulated_frame& frame = reading.frame;
    if (is_cut_off(frame))
        return { stage_or_noise(CUT_OFF, reading) };
    if (has_wrong_polarity(reading))
        return { stage_or_noise(POLARITY, reading) };
    const double evidence = frame.fit.evidence - reading.evidence_cost;
    const bool follows_rules = d_config.check_bits > 0 ? frame.is_intact : frame.is_possible;
    const double least_stretch = d_config.is_centred ? LEAST_CENTRED_STRETCH : LEAST_STRETCH;
    if (evidence < evidence_needed(free_bits_of(frame, follows_rules)) ||
        (d_config.check_bits == 0 && frame.weakest_stretch < least_stretch))
        return { stage_or_noise(CODING, reading) };

    if (frame.is_misplaced)
        return { SYNC };
    // A strong signal with another sync word, or with this one misaligned, fits well too.
    const double explained =
        d_config.sync_chips.size() * std::min(frame.fit.chip_error_rate(), MAX_CHIP_ERROR_RATE);
    const bool is_unchecked =
        d_config.check_bits == 0 ||
        (frame.is_intact && d_config.format->has_strong_check() && !frame.is_proven);
    const bool has_many_wrong =
        !d_config.format->corrects_errors() &&
        (d_config.has_long_bits()
             ? frame.other_sync_odds > 1
             : frame.wrong_sync_chips > 1.5 + SYNC_ERROR_ALLOWANCE * explained);
    if (d_config.robust && !frame.is_proven &&
        (has_many_wrong || (frame.other_sync_odds > 1 && is_unchecked)))
        return { SYNC };
    // One of the many places in a long preamble passes a short CRC by chance.
    if (d_config.robust && has_many_wrong && !d_config.has_decisive_check())
        return { SYNC };
    if (!frame.is_possible)
        return { CONSTANT };

    detection found = detection_of(reading);
    const bool is_clear =
        found.confidence > std::max(CLEAR_CONFIDENCE, d_config.min_confidence);
    if (d_config.robust && !frame.is_proven)
        found.confidence =
            tempered(found.confidence / (1 + frame.other_sync_odds + frame.other_reading_odds));
    const char* result =
        of_frame(d_config, frame.is_intact, found.confidence >= d_config.min_confidence);
    if (result == UNCERTAIN && is_clear)
        result = AMBIGUOUS;
    if (result == PACKET) {
        const double kept = 1 - 1 / CLOSING_MEMORY_FRAMES;
        d_closed_frames = kept * d_closed_frames + frame.could_be_closed;
        d_open_frames = kept * d_open_frames + !frame.could_be_closed;
    }
    const bool is_due = found.start >= d_traced + d_config.trace_spacing ||
                        found.start < d_traced + d_config.sync_chips.size();
    if ((result == PACKET || d_config.keep_bad) && is_due) {
        d_traced = found.start;
        found.trace = trace_of(frame, d_config, reading.stream ? *reading.stream : d_lanes[0]);
    }
    const bool ends_early = d_config.closing_bit > 0 && frame.precedes_silence;
    return { result,
             std::move(found),
             evidence - std::log1p(frame.other_sync_odds),
             frame.follows_silence,
             ends_early,
             frame.is_proven };
}

detection frame_finder::detection_of(const combined_frame& reading) const
{
    const demodulated_frame& frame = reading.frame;
    const double chip = d_config.samples_per_chip;
    const double first = frame.boundaries.front(), last = frame.boundaries.back();
    const chip_fit& fit = reading.power_and_phase ? (*reading.power_and_phase)[0] : frame.fit;
    const double level = fit.level + d_lanes.removed_at((first + last) / 2);
    detection found;
    found.bits = frame.data.bits;
    found.start = first / chip, found.end = last / chip;
    found.clock_error = (frame.boundaries.size() - 1) * chip / (last - first) - 1;
    found.level_off = level - fit.amplitude, found.level_on = level + fit.amplitude;
    found.phase_step =
        reading.power_and_phase ? 2 * (*reading.power_and_phase)[1].amplitude : NAN;
    found.chip_snr = squared(frame.fit.amplitude / frame.fit.noise);
    found.confidence = frame.data.confidence;
    found.intact = frame.is_intact;
    found.lanes = reading.power_and_phase ? 1 : reading.lanes;
    found.notes = notes_at((first + last) / 2);
    return found;
}

//! Noise gets 2^free_bits tries at every place, one for each frame that could be sent.
double frame_finder::evidence_needed(double free_bits) const
{
    return d_min_evidence + free_bits * std::log(2.0);
}

const char* frame_finder::stage_or_noise(const char* stage, const combined_frame& reading) const
{
    return reading.frame.sync_fit.evidence - reading.evidence_cost >= evidence_needed(0)
               ? stage
               : NOISE;
}

bool frame_finder::is_cut_off(const demodulated_frame& frame) const
{
    return d_stream_end &&
           frame.boundaries.back() > *d_stream_end + SLACK_CHIPS * d_config.samples_per_chip;
}

} // namespace gr::backscatter::kernel
