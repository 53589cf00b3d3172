// SPDX-License-Identifier: GPL-3.0-or-later
#include "hypothesis_search.h"

#include "clock_search.h"
#include "frame_doubts.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace gr::backscatter::kernel {
namespace {

// The clock's process noise: the change of its period from chip to chip. Firmware that times
// chips with delay loops runs a few percent slower or faster, depending on the data.
constexpr double WIDE_LOOP = 1.5e-3, NARROW_LOOP = 5e-5, FIXED_CLOCK = 3e-6;
constexpr double CRYSTAL_TOLERANCE = 0.005;
constexpr double LOOP_REACH = 0.04; // how far a loop may stray from where it began
constexpr timing_filter::prior SEARCHED = { 0.25, 0.01 }; // as the sync search knows the clock
// Without a check, nothing else tells a clock beyond the tolerance from one that has slipped.
// The sync word would not have been found if it drifted by more chips.
constexpr double STRAY_REACH = 0.125, MOST_STRAY_CHIPS = 6;

// The priors, as -ln of their odds. A loop's is by the chip, as it fits some of the noise.
constexpr double LOOP_COST = 0.03, EDGES_COST = 4, TURNING_COST = 2, STRAY_COST = 2;

constexpr double HOPELESS = 0.6; // of the wanted evidence, as nearly all noise is
constexpr double NEARLY_AS_WELL = 0.85;
constexpr size_t TELLING_CHIPS = 48;
constexpr double PLAIN_ERROR_RATE = 1e-4;

double log_posterior(const frame_estimate& estimate)
{
    const hypothesis& guess = estimate.guess();
    // A frame with a code is read where a fifth of its edges are wrong, and any loop fits
    // noise.
    const bool is_coded = estimate.problem().config.format->corrects_errors();
    const int loops = (guess.wander == WIDE_LOOP) + (is_coded && guess.wander != FIXED_CLOCK);
    return estimate.evidence() - LOOP_COST * loops * estimate.boundaries().size();
}

bool may_stray(const deframer_config& config, frame_shape shape)
{
    return config.robust && config.check_bits == 0 && !shape.is_part && !config.is_spread();
}

//! How far from a candidate's clock others are tried, as a share of it.
double clock_reach(const deframer_config& config, bool strays)
{
    const double searched = 2 * std::min(clock_spacing(config), config.clock_tolerance) + 1e-5;
    const double stray = std::min(STRAY_REACH, MOST_STRAY_CHIPS / searched_chips(config));
    return std::max(searched, strays * stray);
}

hypothesis as_searched(const frame_problem& problem, const candidate& start)
{
    const deframer_config& config = problem.config;
    // A wide loop would come out of a long run anywhere, and slip among a long bit's chips.
    const bool is_wide = config.is_balanced() && !config.has_long_bits() &&
                         config.clock_tolerance >= CRYSTAL_TOLERANCE;
    // A short sync word leaves the whole tolerance open; a crystal's is less than it would.
    const double period =
        config.is_balanced() ? SEARCHED.period : std::max(clock_spacing(config) / 2, 1e-5);
    const bool turns = start.turns && problem.is_complex;
    return { { start.start - problem.origin, start.chip_length },
             { SEARCHED.time, period },
             is_wide ? WIDE_LOOP : NARROW_LOOP,
             false,
             turns,
             TURNING_COST * turns };
}

// Each of these proposes a hypothesis, if the best reading so far leaves it worth a pass.
using proposal = std::optional<hypothesis>;

//! A short sync word tells little of the clock, and a loop that starts too far off slips.
proposal likeliest_clock(frame_estimate& best, const hypothesis& searched)
{
    const deframer_config& config = best.problem().config;
    const double reach = clock_reach(config, false);
    hypothesis guess = search_clock(best.problem(), searched, -reach, reach);
    guess.wander = config.format->corrects_errors() ? FIXED_CLOCK : NARROW_LOOP;
    return guess;
}

//! Among a long bit's chips, a slip would explain away a wrong bit.
proposal wide_loop(frame_estimate& best, const hypothesis& searched)
{
    hypothesis guess = searched;
    guess.wander = WIDE_LOOP;
    return searched.wander == WIDE_LOOP || best.problem().config.has_long_bits() ? proposal()
                                                                                 : guess;
}

proposal turning_path(frame_estimate& best, const hypothesis& searched)
{
    const bool turns = best.problem().is_complex && best.problem().config.symbols() == 2 &&
                       best.choose_turning(TURNING_COST);
    return turns && !searched.turns ? best.guess() : proposal();
}

//! Where the edges are spikes, they could lie anywhere in the chips that were found.
proposal by_edges(frame_estimate& best, const hypothesis&)
{
    const frame_problem& problem = best.problem();
    if (!problem.config.is_envelope)
        return {};
    const size_t count = std::min(searched_chips(problem.config), TELLING_CHIPS);
    hypothesis guess = best.guess();
    double most = NEARLY_AS_WELL * fit_sync(problem, guess, count).evidence;
    guess.reads_edges = true, guess.cost += EDGES_COST;
    proposal found;
    for (int quarter = -1; quarter <= 3; quarter++) {
        guess.clock.time = best.guess().clock.time + quarter * guess.clock.period / 4;
        if (const double own = fit_sync(problem, guess, count).evidence; own > most)
            most = own, found = guess;
    }
    return found;
}

template <int SIDE>
proposal stray_clock(frame_estimate& best, const hypothesis& searched)
{
    const frame_problem& problem = best.problem();
    const double reach = clock_reach(problem.config, true), chips = problem.chips();
    const std::vector<double>& edges = best.boundaries();
    const double own = (edges.back() - edges[0]) / chips / searched.clock.period - 1;
    const double nearest = own + SIDE * std::max(1 / chips, reach / 12); // that is another
    if (!may_stray(problem.config, problem.shape) || SIDE * nearest >= reach)
        return {};
    const auto [least, most] = std::minmax({ nearest, SIDE * reach });
    hypothesis guess = search_clock(problem, searched, least, most);
    guess.wander = NARROW_LOOP, guess.cost += STRAY_COST;
    return guess;
}

constexpr std::array PROPOSALS = { likeliest_clock, wide_loop,      turning_path,
                                   by_edges,        stray_clock<1>, stray_clock<-1> };

bool is_plain(const frame_estimate& estimate)
{
    return estimate.is_confirmed() && estimate.fit().chip_error_rate() < PLAIN_ERROR_RATE &&
           estimate.line().data.confidence > outcome::CLEAR_CONFIDENCE;
}

bool needs_no_care(const frame_estimate& estimate)
{
    const frame_format& format = *estimate.problem().config.format;
    if (!format.has_strong_check() || format.corrects_errors())
        return is_plain(estimate);
    soft_bits data = estimate.line().data;
    if (!estimate.problem().shape.is_part)
        return format.read(data, false).is_intact &&
               (is_plain(estimate) || format.vouches_for(data.bits));
    data.bits.resize(format.header_bits());
    return is_plain(estimate) || (format.has_checked_header() && format.air_length(data) > 0);
}

//! Measures the edges again with a narrow loop, and keeps that if it is likelier.
void try_narrow_loop(frame_estimate& estimate,
                     frame_estimate narrow,
                     timing_filter::prior known)
{
    narrow.retime(NARROW_LOOP, known);
    if (log_posterior(narrow) >= log_posterior(estimate))
        estimate = std::move(narrow);
}

void refine(frame_estimate& estimate, timing_filter::prior known)
{
    if (estimate.guess().wander != FIXED_CLOCK) {
        frame_estimate before = estimate;
        estimate.retime(WIDE_LOOP, known);
        try_narrow_loop(estimate, std::move(before), known);
        estimate.choose_measurements();
        estimate.decide(false);
        estimate.retime(estimate.guess().wander, known);
    }
    estimate.decide(true);
}

} // namespace

std::pair<int64_t, int64_t>
frame_span(const deframer_config& config, const candidate& start, frame_shape shape)
{
    const double slowest = 1 + LOOP_REACH + clock_reach(config, may_stray(config, shape));
    const double count = shape.chips(config) * slowest + frame_problem::MARGIN_CHIPS;
    const double lead = (frame_problem::MARGIN_CHIPS + config.preamble_chips.size()) *
                        (1 + config.clock_tolerance);
    return { std::floor(start.start - lead * config.samples_per_chip),
             std::ceil(start.start + count * start.chip_length) };
}

hypothesis_search::hypothesis_search(const frame_problem& problem,
                                     const candidate& start,
                                     double wanted_evidence,
                                     double allowance)
    : d_problem(problem), d_wanted(std::max(wanted_evidence, start.evidence))
{
    const hypothesis searched = as_searched(problem, start);
    const auto may_go_on = [&] { return !d_is_settled && problem.work < allowance; };
    promote(d_readings.emplace_back(problem, searched));
    for (const auto propose : PROPOSALS) {
        const bool is_worth_it = propose == likeliest_clock || is_hopeful() || start.is_clear();
        if (!is_worth_it || !may_go_on() || problem.config.is_spread())
            break;
        if (const proposal guess = propose(d_readings[0], searched))
            promote(d_readings.emplace_back(problem, *guess));
    }
    if (d_is_settled &&
        !problem.shape.is_part) { // for the clock and the path that are reported
        turning_path(d_readings[0], searched);
        if (searched.wander == WIDE_LOOP)
            try_narrow_loop(d_readings[0], best(), searched.known);
    }
    if (!may_stray(problem.config, problem.shape))
        d_readings.erase(d_readings.begin() + 1, d_readings.end());
    if (d_is_settled || !is_hopeful() || misses_sync(best()))
        return;
    for (frame_estimate& each : d_readings) {
        const bool is_rival = each.evidence() >= HOPELESS * best().evidence() &&
                              each.line().data.bits != best().line().data.bits;
        if (may_go_on() && (&each == &best() || is_rival))
            refine(each, searched.known);
        else if (&each == &best())
            each.decide(true);
        if (log_posterior(each) > log_posterior(best()))
            std::swap(each, d_readings[0]);
    }
}

void hypothesis_search::promote(frame_estimate& reading)
{
    if (log_posterior(reading) < log_posterior(best()))
        return;
    std::swap(reading, d_readings[0]);
    d_is_settled = is_hopeful() && needs_no_care(best());
}

bool hypothesis_search::is_hopeful() const
{
    return best().fit().evidence >= HOPELESS * d_wanted;
}

double hypothesis_search::odds_of_other_readings() const
{
    double lead = INFINITY;
    for (const frame_estimate& rival : d_readings) {
        if (rival.line().data.bits != best().line().data.bits)
            lead = std::min(lead, log_posterior(best()) - log_posterior(rival));
    }
    return std::exp(-std::max(0.0, lead)) + best().odds_of_slip();
}

frame_reading hypothesis_search::read()
{
    const frame_format& format = *d_problem.config.format;
    frame_estimate& best = d_readings[0];
    const frame_reading reading = best.read();
    if (reading.is_intact || !format.corrects_errors() || is_plain(best))
        return reading;
    // A code's decisions are better than the line's, so the clock is measured again with them.
    best.retime(std::min(best.guess().wander, NARROW_LOOP), best.guess().known);
    best.decide(true);
    return best.read();
}

} // namespace gr::backscatter::kernel
