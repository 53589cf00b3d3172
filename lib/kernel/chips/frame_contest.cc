// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_contest.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

using namespace outcome;

// Two frames that both fit still differ by this share of their evidence, by chance.
constexpr double TIE = 0.15;
constexpr double DECISIVE = 15, LATE_SYNC_ODDS = 0.05;
constexpr size_t TELLING_SYNC_BITS = 16, MOST_BEATEN = 64;

} // namespace

//! A wrong length that nothing checks is far likelier than a long sync word within the data.
bool frame_contest::may_be_wild(const attempt& frame) const
{
    return d_config.header_bits > 0 && !frame.frame->intact &&
           d_config.sync_chips.size() >= TELLING_SYNC_BITS * d_config.chips_per_bit();
}

bool frame_contest::outdoes(const candidate& start) const
{
    const std::optional<attempt>& held = d_best.held();
    if (!held || held->outcome != PACKET)
        return false;
    // Within a bit of a proven frame's start, this may still be a better view of it.
    const double chips_later = start.start / d_config.samples_per_chip - held->frame->start;
    if (may_be_wild(*held) && chips_later > d_config.sync_chips.size())
        return false;
    return (held->is_proven && d_config.has_decisive_check() &&
            chips_later > d_config.chips_per_bit()) ||
           start.is_outdone_by(held->start);
}

double frame_contest::lead_of(const attempt& later, const attempt& earlier) const
{
    if (later.frame->intact != earlier.frame->intact)
        return later.frame->intact ? INFINITY : -INFINITY;
    const double lead = later.evidence - earlier.evidence;
    const double by_preamble = std::min(earlier.misplaced_preamble, DECISIVE) -
                               std::min(later.misplaced_preamble, DECISIVE);
    const bool is_apart =
        later.frame->start - earlier.frame->start > d_config.sync_chips.size() / 2.0;
    if (!d_config.robust || (!is_apart && std::abs(by_preamble) < DECISIVE))
        return lead;
    if (is_apart && may_be_wild(earlier) && later.outcome == PACKET)
        return INFINITY;
    const double tie = TIE * std::max(later.evidence, earlier.evidence);
    const double clear = std::copysign(std::max(std::abs(lead) - tie, 0.0), lead);
    return clear + by_preamble +
           DECISIVE * is_apart * (later.is_anchored - earlier.is_anchored);
}

// Sidelobes, of a frame or of a failure, are not counted as failures of their own.
void frame_contest::enter(attempt next)
{
    if (!next.frame) {
        if (!d_best.held() && (!d_failed || next.start.score > d_failed->start.score))
            d_failed = std::move(next);
        return;
    }
    const double after_last =
        next.frame->start - d_config.preamble_chips.size() - d_anchored_end;
    next.is_anchored |=
        std::abs(after_last) < 2 * d_config.chips_per_bit() + attempt::SLACK_CHIPS;
    d_failed.reset();
    const double end = next.frame->end - attempt::SLACK_CHIPS;
    std::optional<attempt> loser =
        d_best.enter(std::move(next), end, [&](const attempt& later, const attempt& held) {
            return lead_of(later, held) > 0;
        });
    if (loser && d_config.robust && !d_config.format->has_strong_check() &&
        d_beaten.size() < MOST_BEATEN)
        d_beaten.push_back(std::move(*loser));
}

void frame_contest::doubt(attempt& winner) const
{
    detection& frame = *winner.frame;
    // So looks a frame with another sync word, where this one fits a bit or two later.
    double odds = winner.ends_early && !winner.is_anchored ? LATE_SYNC_ODDS : 0;
    for (const attempt& rival : d_beaten) {
        const bool overlaps = rival.frame->end - attempt::SLACK_CHIPS > frame.start &&
                              frame.end - attempt::SLACK_CHIPS > rival.frame->start;
        if (overlaps && rival.frame->intact == frame.intact && rival.frame->bits != frame.bits)
            odds += std::exp(rival.frame->start > frame.start ? lead_of(rival, winner)
                                                              : -lead_of(winner, rival));
    }
    const bool is_clear = frame.confidence > CLEAR_CONFIDENCE;
    frame.confidence /= 1 + odds;
    if (winner.outcome == PACKET && !d_config.format->has_strong_check() &&
        frame.confidence < d_config.min_confidence)
        winner.outcome = is_clear || odds > 0.1 ? AMBIGUOUS : UNCERTAIN;
}

void frame_contest::release_before(double sample)
{
    const double chip = sample / d_config.samples_per_chip;
    if (d_failed &&
        d_failed->start.start / d_config.samples_per_chip + d_config.sync_chips.size() < chip) {
        d_released.push_back(std::move(*d_failed));
        d_failed.reset();
    }
    if (std::optional<attempt> winner = d_best.release(chip)) {
        doubt(*winner);
        if (winner->is_anchored)
            d_anchored_end = winner->frame->end;
        d_released.push_back(std::move(*winner));
    }
    while (!d_best.held() && !d_beaten.empty() && d_beaten.front().frame->end < chip)
        d_beaten.pop_front();
}

void frame_contest::restart()
{
    d_beaten.clear();
    d_anchored_end = -1e9;
}

} // namespace gr::backscatter::kernel
