// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_finder.h"

#include "frame_doubts.h"
#include "frame_report.h"

#include <cmath>

namespace gr::backscatter::kernel {
namespace {

using namespace outcome;

constexpr unsigned HEADER_LOOKAHEAD_BITS = 2; // a bit is decided with its successor's help
constexpr double SIDELOBE_CHIPS = 10;
// A frame is read in growing parts, so that noise and a wild length are given up early. Noise
// passes the first at about one candidate in a hundred.
constexpr unsigned FIRST_PART_BITS = 32, PART_GROWTH = 16;
constexpr double PART_EVIDENCE = 7;
// In fitted chips. A strong tag with a short sync word has many clear candidates in each frame,
// and the true one need not be the clearest, so those get a larger bucket.
constexpr double WORK_PER_SECOND = 2.5e5, CLEAR_WORK = 2;
constexpr double COLOURED_NOISE_COST = 4;
constexpr double LEAST_CLOSING = 0.02;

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
      d_contest(d_config),
      d_collisions(d_config)
{
}

void frame_finder::push(const float* samples, size_t count, std::vector<detection>& out)
{
    d_branches.push(samples, count, d_candidates);
    examine_candidates();
    const double unsettled =
        d_candidates.empty() ? d_branches.settled_until() : d_candidates.front().start;
    give(unsettled, out);
    forget_before(std::min(frame_span(d_config, { unsettled, 0 }, {}).first,
                           d_collisions.needed_from(unsettled)));
}

void frame_finder::finish(std::vector<detection>& out)
{
    if (d_branches.pushed() > 0) {
        d_stream_end = d_branches.pushed();
        d_branches.finish(d_candidates);
        examine_candidates();
        give(INFINITY, out);
    }
    restart();
    d_contest.restart();
    d_collisions.restart();
    for (work_limiter& limiter : d_limiters)
        limiter.restart();
    d_stream_end.reset();
    d_recent = {};
}

void frame_finder::examine_candidates()
{
    for (; !d_candidates.empty(); d_candidates.pop_front(), d_progress = {}) {
        const candidate& start = d_candidates.front();
        d_contest.release_before(start.start);
        if (d_branches.settled_until() < start.start + d_sidelobe_samples && !d_stream_end)
            break;
        const bool is_sidelobe = is_outdone(start);
        if (start.score > d_recent.score || start.start >= d_recent.start + d_sidelobe_samples)
            d_recent = start;
        if (is_sidelobe)
            continue;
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
            d_contest.release_before(next->frame->start * d_config.samples_per_chip);
        }
        next->start = start;
        d_contest.enter(std::move(*next));
    }
}

void frame_finder::give(double unsettled, std::vector<detection>& out)
{
    d_contest.release_before(unsettled);
    for (attempt& each :
         d_collisions.settle(d_contest.take_released(), d_branches, unsettled)) {
        d_outcomes[each.outcome]++;
        if (!each.frame || !(d_config.keep_bad || each.outcome == PACKET))
            continue;
        if (each.frame->notes.empty())
            each.frame->notes = notes_at(each.start.start);
        out.push_back(std::move(*each.frame));
    }
}

bool frame_finder::is_outdone(const candidate& start) const
{
    for (const candidate& later : d_candidates) {
        if (later.start >= start.start + d_sidelobe_samples)
            break;
        if (start.is_outdone_by(later))
            return true;
    }
    if (start.start < d_recent.start + d_sidelobe_samples && start.is_outdone_by(d_recent))
        return true;
    return d_contest.outdoes(start);
}

frame_shape frame_finder::next_shape(const candidate& start) const
{
    const frame_format& format = *d_config.format;
    if (d_progress.bits == 0)
        return { format.header_bits() + HEADER_LOOKAHEAD_BITS, 0, true };
    unsigned bits = std::max(FIRST_PART_BITS, PART_GROWTH * d_progress.sound);
    // A frame that needs its code to be read at all looks too much like noise for the first.
    if (bits == FIRST_PART_BITS && (start.is_clear() || !d_config.robust ||
                                    format.corrects_errors() || d_config.is_spread()))
        bits *= PART_GROWTH;
    return 2 * bits <= d_progress.bits
               ? frame_shape{ bits, 0, true }
               : frame_shape{ d_progress.bits, closing_probability(), false };
}

std::optional<attempt> frame_finder::examine(const candidate& start)
{
    const frame_format& format = *d_config.format;
    work_limiter& limiter = d_limiters[start.is_clear()];
    if (format.header_bits() == 0)
        d_progress.bits = format.longest();
    for (std::optional<attempt> verdict;;) {
        const frame_shape shape = next_shape(start);
        const auto span = frame_span(d_config, start, shape);
        if (span.second > d_branches.end() && !d_stream_end)
            return std::nullopt;
        const frame_problem problem(d_config, d_branches, shape, span, start.start);
        const bool is_screen =
            shape.is_part && d_progress.bits > 0 && shape.bits == FIRST_PART_BITS;
        const unsigned free_bits = shape.is_part ? shape.bits : format.free_bits(shape.bits);
        const double wanted =
            evidence_needed(d_config.symbols() > 2 ? 0 : free_bits); // see judge()
        hypothesis_search search(
            problem, start, is_screen ? INFINITY : wanted, limiter.allowance());

        const frame_estimate& best = search.best();
        const size_t chips =
            best.data_end() - shape.is_part * HEADER_LOOKAHEAD_BITS * d_config.chips_per_bit();
        const double end = problem.origin + best.boundaries()[chips];
        if (d_stream_end &&
            end - attempt::SLACK_CHIPS * d_config.samples_per_chip > *d_stream_end)
            verdict = { stage_or_noise(CUT_OFF, best) };
        else if (d_config.polarity * polarity_of(best) < 0)
            verdict = { stage_or_noise(POLARITY, best) };
        else if (!shape.is_part)
            verdict = judge(search);
        else if (const char* fault = fault_of_part(search))
            verdict = { fault };
        limiter.charge(problem.work);
        if (verdict) {
            d_collisions.consider(best, start.is_clear(), verdict->outcome == PACKET);
            return verdict;
        }
    }
}

const char* frame_finder::fault_of_part(const hypothesis_search& search)
{
    const frame_format& format = *d_config.format;
    const frame_estimate& part = search.best();
    if (d_progress.bits == 0) {
        soft_bits header = part.line().data;
        header.bits.resize(format.header_bits());
        if (!d_config.robust)
            header.rivals.clear();
        d_progress.bits = format.air_length(header);
        return d_progress.bits == 0 ? stage_or_noise(HEADER, part) : nullptr;
    }
    d_progress.sound = part.problem().shape.bits;
    const double needed =
        format.corrects_errors() ? 0 : PART_EVIDENCE + d_progress.sound * M_LN2;
    if (part.evidence() < needed)
        return stage_or_noise(CODING, part);
    return d_config.robust && search.is_hopeful() && is_other_signal(part) ? SYNC : nullptr;
}

//! Unless the profile says, it is learnt from the frames so far.
double frame_finder::closing_probability() const
{
    const double prior = d_config.closing_bit;
    return prior == 0 || prior == 1
               ? prior
               : std::max(1 - d_open_frames.share(1 - prior), LEAST_CLOSING);
}

attempt frame_finder::judge(hypothesis_search& search)
{
    const frame_format& format = *d_config.format;
    const frame_estimate& best = search.best();
    const size_t bits = best.problem().shape.bits;
    const bool has_check = d_config.check_bits > 0, is_robust = d_config.robust;
    // With evidence enough, it has fitted worse as a whole than its sync word's start did.
    if (!search.is_hopeful())
        return { best.evidence() < evidence_needed(bits) ? stage_or_noise(CODING, best)
                                                         : SYNC };
    frame_reading reading = search.read();
    double evidence = best.evidence();
    // A few chips of many levels fit noise too well. The idle ones around them tell its
    // strength.
    if (d_config.levels.size() > 2)
        evidence = std::max(evidence, best.evidence_between_idle() - M_LN2);
    // Noise that is far from white, as speech leaves it, fits one of many models by chance.
    evidence -= COLOURED_NOISE_COST * (is_robust && best.fit().strongest().has_fast_baseline());
    const bool follows_rules = has_check ? reading.is_intact : reading.is_possible;
    if (evidence < evidence_needed(follows_rules ? format.free_bits(bits) : bits) ||
        (is_robust && !has_check && fades_out(best)))
        return { stage_or_noise(CODING, best) };

    // A strong signal with another sync word, or with this one misaligned, fits well too. Even
    // a CRC holds for it, if that is short or starts from 0.
    const bool is_proven = reading.is_intact && format.vouches_for(reading.air_bits);
    const bool has_doubts = is_robust && !(is_proven && d_config.has_decisive_check());
    const bool rests_on_sync =
        !has_check || (reading.is_intact && format.has_strong_check() && !is_proven);
    const double other_sync =
        has_doubts ? odds_of_other_sync(best) * std::clamp(d_other_syncs.share(1), 0.25, 1.0)
                   : 0;
    if (std::isinf(other_sync) || (rests_on_sync && other_sync > 1) ||
        (has_doubts && is_other_signal(best))) {
        d_other_syncs.add(true);
        return { SYNC };
    }
    if (!reading.is_possible)
        return { CONSTANT };

    detection found = describe(best, 0, best.data_end());
    found.bits = std::move(reading.air_bits);
    found.confidence = reading.confidence, found.intact = reading.is_intact;
    found.notes = notes_at((found.start + found.end) / 2 * d_config.samples_per_chip);
    if (is_robust && !is_proven)
        found.confidence =
            tempered(found.confidence / (1 + other_sync + search.odds_of_other_readings()));
    if (best.guess().turns && !is_proven) // its gains have been fitted to these very bits
        found.confidence = tempered(found.confidence);
    const char* result =
        of_frame(d_config, found.intact, found.confidence >= d_config.min_confidence);
    if (result == UNCERTAIN &&
        reading.confidence > std::max(CLEAR_CONFIDENCE, d_config.min_confidence))
        result = AMBIGUOUS;
    if (result == PACKET)
        d_open_frames.add(!best.line().could_be_closed), d_other_syncs.add(false);
    const double since_trace = found.start - d_traced;
    if ((result == PACKET || d_config.keep_bad) &&
        (since_trace >= d_config.trace_spacing || since_trace < d_config.sync_chips.size()))
        found.trace = trace_of(best, 0, best.data_end()), d_traced = found.start;
    return { result,
             std::move(found),
             evidence - (is_proven ? 0 : std::log1p(other_sync)),
             is_robust && !has_check && follows_silence(best),
             is_proven,
             has_doubts ? misplaced_preamble(best) : 0,
             is_robust && !has_check && d_config.closing_bit > 0 && precedes_silence(best) };
}

//! Noise gets 2^free_bits tries at every place, one for each frame that could be sent.
double frame_finder::evidence_needed(double free_bits) const
{
    return d_min_evidence + free_bits * M_LN2;
}

const char* frame_finder::stage_or_noise(const char* stage, const frame_estimate& frame) const
{
    return frame.sync_evidence() >= evidence_needed(0) ? stage : NOISE;
}

} // namespace gr::backscatter::kernel
