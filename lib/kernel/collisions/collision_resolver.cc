// SPDX-License-Identifier: GPL-3.0-or-later
#include "collision_resolver.h"
#include "joint_search.h"
#include "kernel/dsp/numbers.h"
#include "kernel/frames/line_decoder.h"
#include "steps/residual.h"

namespace gr::backscatter::kernel {
namespace {

constexpr unsigned LEAST_SAMPLES_PER_CHIP = 8, LEAST_SYNC_CHIPS = 24;
// Another tag is suspected if a frame leaves so much more than white noise, and at least this
// share of its own power.
constexpr double EXCESS_NOISE = 3, FAINTEST_RIVAL = 0.003;
constexpr double WORK_PER_SECOND = 2.5e5, SAVED_SECONDS = 0.5; // in fitted chips
constexpr size_t MOST_APPARENT_TAGS = 2; // that one tag's faults can look like
constexpr size_t REMEMBERED = 32;

//! Only a CRC can tell that a wrong bit has not been cancelled along with its evidence.
bool can_resolve(const deframer_config& config)
{
    const bool has_steps =
        !config.is_matched && config.samples_per_chip >= LEAST_SAMPLES_PER_CHIP;
    return config.robust && config.has_decisive_check() && config.symbols() == 2 &&
           (has_steps || !config.tone_ranges.empty()) &&
           config.sync_chips.size() >= LEAST_SYNC_CHIPS && is_even(config.line_code) &&
           !config.has_long_bits() && config.line_code.size() <= MOST_JOINT_STATES;
}

template <typename T>
void forget_oldest(std::deque<T>& items)
{
    items.erase(items.begin(), items.end() - std::min(items.size(), REMEMBERED));
}

} // namespace

collision_resolver::collision_resolver(const deframer_config& config)
    : d_config(config),
      d_is_possible(can_resolve(config)),
      d_lead((config.preamble_chips.size() + config.sync_chips.size()) *
             config.samples_per_chip),
      d_limiter(WORK_PER_SECOND / config.chip_rate, SAVED_SECONDS * config.chip_rate, INFINITY)
{
    restart();
}

void collision_resolver::consider(const frame_estimate& frame, bool is_clear, bool is_packet)
{
    if (!d_is_possible || !(d_watch ? is_packet : is_clear))
        return;
    const frame_problem& problem = frame.problem();
    const double start = problem.origin + frame.boundaries().front(),
                 end = problem.origin + frame.boundaries().back();
    if (d_watch) {
        const branch_fit& fit = frame.fit().strongest();
        return d_watch->note_packet(
            { start, end }, squared(fit.noise) / fit.precision, squared(fit.gain));
    }
    double tag = 0, rest = 0; // powers, over that of white noise in a chip
    for (size_t k = 0; k < std::min<size_t>(2, frame.fit().branches.size()); k++) {
        const branch_fit& branch = frame.fit().branches[k];
        const double white =
            squared(white_noise_of(problem.streams[k], start, end)) / d_config.samples_per_chip;
        if (white > 0)
            tag += squared(branch.gain) / white,
                rest = std::max(rest, squared(branch.noise) / branch.precision / white);
    }
    if (rest > EXCESS_NOISE && rest > FAINTEST_RIVAL * tag)
        d_suspects.push_back({ { start, end }, is_packet });
}

std::vector<attempt> collision_resolver::settle(std::vector<attempt> attempts,
                                                const diversity_branches& streams,
                                                double unsettled)
{
    if (!d_is_possible)
        return attempts;
    std::move(attempts.begin(), attempts.end(), std::back_inserter(d_held));
    const bool has_ended = std::isinf(unsettled);
    if (d_watch)
        d_watch->advance(streams, unsettled, d_suspects);
    while (!d_suspects.empty() && resolve(streams, has_ended))
        d_suspects.pop_front();

    const double held_from = has_ended ? INFINITY : first_in_doubt(INFINITY) - d_lead;
    for (; !d_held.empty() && d_held[0].start.start < held_from; d_held.pop_front())
        take(std::move(d_held[0]));
    // Only now, as a long piece of the stream has many collisions before its attempts are
    // taken.
    forget_oldest(d_given), forget_oldest(d_collisions);
    std::vector<attempt> settled;
    for (auto& [start, each] : std::exchange(d_settled, {}))
        settled.push_back(std::move(each));
    return settled;
}

double collision_resolver::first_in_doubt(double otherwise) const
{
    if (!d_suspects.empty())
        return d_suspects[0].first;
    return d_watch ? d_watch->settled_until() : otherwise;
}

void collision_resolver::take(attempt next)
{
    if (is_superseded(next))
        return;
    if (next.outcome == outcome::PACKET)
        d_given.push_back(*next.frame);
    d_settled.emplace(next.start.start, std::move(next));
}

bool collision_resolver::backoff::skips()
{
    constexpr unsigned FREE = 2, MOST_DOUBLINGS = 6;
    const unsigned period = 1 << (std::clamp(in_vain, FREE, FREE + MOST_DOUBLINGS) - FREE);
    skipped = (skipped + 1) % period;
    return skipped > 0;
}

//! The first suspect. False if it needs more of the stream.
bool collision_resolver::resolve(const diversity_branches& streams, bool has_ended)
{
    const double start = d_suspects[0].first, end = d_suspects[0].end;
    if (!d_crowd) {
        if (start < d_examined_until)
            return true;
        d_examined_until = end;
        if (d_backoffs[d_suspects[0].is_packet].skips() || !may_work(start))
            return true;
        d_crowd.emplace(d_config, std::max(0.0, start - d_lead), end + d_lead);
    }
    while (!d_crowd->is_done() && may_work(d_crowd->end())) {
        if (d_crowd->end() > streams.end() && !has_ended)
            return false;
        d_limiter.charge(d_crowd->advance(streams));
    }
    conclude(streams);
    d_crowd.reset();
    return true;
}

//! On the stream up to this sample.
bool collision_resolver::may_work(double until)
{
    d_worked_until = std::max(d_worked_until, until);
    return d_limiter.admits(d_worked_until / d_config.samples_per_chip, 0);
}

void collision_resolver::conclude(const diversity_branches& streams)
{
    const auto [collided, unread] = d_crowd->collided();
    d_examined_until = std::max(d_suspects[0].first, d_crowd->covered_until());
    std::vector<detection> frames = d_crowd->frames(streams);
    const bool is_in_vain = collided == 0 || (frames.empty() && collided <= MOST_APPARENT_TAGS);
    unsigned& in_vain = d_backoffs[d_suspects[0].is_packet].in_vain;
    in_vain = is_in_vain ? in_vain + 1 : 0;
    if (is_in_vain)
        d_examined_until = std::max(d_examined_until, d_suspects[0].end);
    if (collided == 0)
        return;
    for (detection& frame : frames) {
        const double start = frame.start * d_config.samples_per_chip;
        const bool is_inverted = std::isnan(frame.phase_step) &&
                                 d_config.polarity * (frame.level_on - frame.level_off) < 0;
        attempt made = is_inverted ? attempt{ outcome::POLARITY }
                                   : attempt{ outcome::PACKET, std::move(frame) };
        made.start.start = start;
        take(std::move(made));
    }
    for (size_t k = 0; k < unread; k++)
        d_settled.emplace(d_crowd->first(), attempt{ outcome::COLLISION });
    d_collisions.push_back({ double(d_crowd->first()), d_crowd->covered_until() });
}

bool collision_resolver::is_superseded(const attempt& old) const
{
    if (old.outcome != outcome::PACKET)
        return std::any_of(d_collisions.begin(), d_collisions.end(), [&](const stretch& each) {
            return old.start.start >= each.first && old.start.start < each.end;
        });
    return std::any_of(d_given.begin(), d_given.end(), [&](const detection& given) {
        return std::abs(given.start - old.frame->start) < d_config.sync_chips.size() / 2.0 &&
               given.bits == old.frame->bits;
    });
}

int64_t collision_resolver::needed_from(double unsettled) const
{
    constexpr double SLACK_CHIPS = 4; // by which a frame may begin before its candidate
    return first_in_doubt(unsettled) -
           d_is_possible * (d_lead + SLACK_CHIPS * d_config.samples_per_chip);
}

void collision_resolver::restart()
{
    if (d_is_possible && !d_config.tone_ranges.empty())
        d_watch.emplace(d_config);
    d_limiter.restart();
    d_worked_until = 0;
    d_examined_until = -INFINITY;
    d_collisions.clear();
    d_given.clear();
}

} // namespace gr::backscatter::kernel
