// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_finder.h"
#include <cmath>
#include <limits>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

using namespace outcome;

constexpr unsigned HEADER_LOOKAHEAD_BITS = 2; // a bit is decided with its successor's help
constexpr double CLEARLY_WORSE_SCORE = 0.2;
constexpr double SIDELOBE_CHIPS = 10;
constexpr double SLACK_CHIPS = 0.75;         // between frames, and at the stream's end
constexpr double SYNC_ERROR_ALLOWANCE = 4;   // times the number that noise explains
constexpr double MAX_CHIP_ERROR_RATE = 0.03; // a worse fit than this is not due to noise

void require(bool condition, const char* message)
{
    if (!condition)
        throw std::invalid_argument(message);
}

deframer_config checked(deframer_config config)
{
    require(config.samples_per_chip > 0 && config.samples_per_chip % 4 == 0,
            "samples_per_chip must be a multiple of 4");
    require(config.sync_chips.size() >= 8, "the sync word must have at least 8 chips");
    require(config.state_after_sync < config.line_code.size(), "no such line code state");
    for (const auto& state : config.line_code) {
        for (const code_branch& branch : state) {
            require(branch.next_state < config.line_code.size(), "no such line code state");
            require(!branch.chips.empty() && branch.chips.size() == config.chips_per_bit(),
                    "every bit must take the same number of chips");
        }
    }
    require(config.frame_bits && (config.is_intact || config.check_bits == 0),
            "frame_bits and is_intact must be set");
    require(config.clock_tolerance >= 0 && config.clock_tolerance <= 0.25,
            "clock_tolerance must be between 0 and 0.25");
    require(config.false_alarms_per_chip > 0, "false_alarms_per_chip must be positive");
    return config;
}

} // namespace

frame_finder::frame_finder(deframer_config config)
    : d_config(checked(std::move(config))),
      d_lanes(d_config),
      d_min_evidence(std::log(d_lanes.trials_per_chip() / d_config.false_alarms_per_chip)),
      d_fixed_bits(d_config.header_bits == 0 ? d_config.frame_bits({}) : 0),
      d_first_candidate_bits(d_fixed_bits)
{
}

void frame_finder::push(const float* samples, size_t count, std::vector<detection>& out)
{
    d_lanes.push(samples, count, d_candidates);
    examine_candidates(out);
}

void frame_finder::finish(std::vector<detection>& out)
{
    if (d_lanes.end() == 0)
        return;
    d_stream_end = d_lanes.end();
    d_lanes.finish(d_candidates);
    examine_candidates(out);
    release_before(std::numeric_limits<double>::infinity(), out);

    d_lanes = chip_lanes(d_config);
    d_stream_end.reset();
}

void frame_finder::examine_candidates(std::vector<detection>& out)
{
    for (; !d_candidates.empty();
         d_candidates.pop_front(), d_first_candidate_bits = d_fixed_bits) {
        release_before(d_candidates.front().start, out);
        if (d_lanes.settled_until() < sidelobe_reach(d_candidates.front()) && !d_stream_end)
            break;
        if (is_outdone(d_candidates.front()))
            continue;
        std::optional<attempt> next = examine(d_candidates.front());
        if (!next)
            break;
        contend(std::move(*next), d_candidates.front());
    }
    const double unsettled =
        d_candidates.empty() ? d_lanes.settled_until() : d_candidates.front().start;
    release_before(unsettled, out);
    d_lanes.forget_before(frame_span(d_config, { unsettled, 0 }, {}).first);
}

double frame_finder::sidelobe_reach(const candidate& start) const
{
    return start.start + SIDELOBE_CHIPS * d_config.samples_per_chip;
}

bool frame_finder::is_outdone(const candidate& start) const
{
    for (const candidate& later : d_candidates) {
        if (later.start >= sidelobe_reach(start))
            break;
        if (start.score < later.score - CLEARLY_WORSE_SCORE)
            return true;
    }
    if (!d_held || d_held->outcome != PACKET)
        return false;
    // Within a bit of a proven frame's start, this may still be a better view of it.
    const double chips_later = start.start / d_config.samples_per_chip - d_held->frame->start;
    return (d_held->frame->intact && chips_later > d_config.chips_per_bit()) ||
           start.score < d_held->start.score - CLEARLY_WORSE_SCORE;
}

std::optional<frame_finder::attempt> frame_finder::examine(const candidate& start)
{
    const auto demodulate = [&](frame_shape shape) -> std::optional<combined_frame> {
        if (frame_span(d_config, start, shape).second > d_lanes.end() && !d_stream_end)
            return std::nullopt;
        const size_t free_bits = shape.bits - std::min<size_t>(shape.bits, d_config.check_bits);
        return demodulate_lanes(d_config, d_lanes, start, shape, evidence_needed(free_bits));
    };

    if (d_first_candidate_bits == 0) {
        auto header = demodulate({ d_config.header_bits + HEADER_LOOKAHEAD_BITS, false, true });
        if (!header)
            return std::nullopt;
        if (is_cut_off(header->frame))
            return attempt{ stage_or_noise(CUT_OFF, *header) };
        header->frame.bits.resize(d_config.header_bits);
        d_first_candidate_bits = d_config.frame_bits(header->frame.bits);
        if (d_first_candidate_bits == 0)
            return attempt{ stage_or_noise(HEADER, *header) };
    }
    const auto frame = demodulate({ d_first_candidate_bits, d_config.closing_bit });
    return frame ? std::optional(judge(*frame)) : std::nullopt;
}

frame_finder::attempt frame_finder::judge(const combined_frame& reading) const
{
    const demodulated_frame& frame = reading.frame;
    if (is_cut_off(frame))
        return { stage_or_noise(CUT_OFF, reading) };

    const chip_fit& fit = frame.fit;
    const double bits = frame.bits.size(), evidence = fit.evidence - reading.evidence_cost;
    const bool has_crc = d_config.check_bits > 0;
    const bool intact = has_crc && evidence >= evidence_needed(bits - d_config.check_bits) &&
                        d_config.is_intact(frame.bits);
    if (!intact && evidence < evidence_needed(bits))
        return { stage_or_noise(CODING, reading) };

    // A strong signal with another sync word, or with this one misaligned, fits well too.
    const double explained =
        d_config.sync_chips.size() * std::min(fit.chip_error_rate(), MAX_CHIP_ERROR_RATE);
    if (d_config.robust && !intact &&
        frame.wrong_sync_chips > 1.5 + SYNC_ERROR_ALLOWANCE * explained)
        return { SYNC };

    const double chip = d_config.samples_per_chip;
    const double length = frame.boundaries.back() - frame.boundaries.front();
    detection found;
    found.bits = frame.bits;
    found.start = frame.boundaries.front() / chip;
    found.end = data_end(frame) / chip;
    found.clock_error = (frame.boundaries.size() - 1) * chip / length - 1;
    found.level_off = fit.level - fit.amplitude;
    found.level_on = fit.level + fit.amplitude;
    found.noise = fit.noise;
    found.confidence = frame.confidence;
    found.intact = intact;
    found.lanes = reading.lanes;
    const char* result =
        of_frame(d_config, intact, frame.confidence >= d_config.min_confidence);
    if (result == PACKET || d_config.keep_bad)
        found.trace = trace_of(frame, d_config, reading.stream ? *reading.stream : d_lanes[0]);
    return { result, std::move(found), evidence };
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

double frame_finder::data_end(const demodulated_frame& frame) const
{
    return frame
        .boundaries[d_config.sync_chips.size() + frame.bits.size() * d_config.chips_per_bit()];
}

bool frame_finder::is_cut_off(const demodulated_frame& frame) const
{
    return d_stream_end &&
           data_end(frame) > *d_stream_end + SLACK_CHIPS * d_config.samples_per_chip;
}

// Sidelobes, of a frame or of a failure, are not counted as failures of their own.
void frame_finder::contend(attempt next, const candidate& start)
{
    const auto merit = [](const attempt& a) { return std::pair(a.frame->intact, a.evidence); };
    next.start = start;
    if (next.frame && (!d_held || merit(next) > merit(*d_held))) {
        d_held = std::move(next);
        d_failed.reset();
    } else if (!d_held && (!d_failed || start.score > d_failed->start.score)) {
        d_failed = std::move(next);
    }
}

void frame_finder::release_before(double sample, std::vector<detection>& out)
{
    const double sync_length = d_config.sync_chips.size() * d_config.samples_per_chip;
    if (d_failed && d_failed->start.start + sync_length < sample) {
        d_outcomes[d_failed->outcome]++;
        d_failed.reset();
    }
    if (!d_held || sample / d_config.samples_per_chip < d_held->frame->end - SLACK_CHIPS)
        return;
    d_outcomes[d_held->outcome]++;
    if (d_config.keep_bad || d_held->outcome == PACKET)
        out.push_back(std::move(*d_held->frame));
    d_held.reset();
}

} // namespace gr::backscatter::kernel
