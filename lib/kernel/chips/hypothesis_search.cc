// SPDX-License-Identifier: GPL-3.0-or-later
#include "hypothesis_search.h"

#include "kernel/dsp/numbers.h"
#include "clock_search.h"
#include "frame_doubts.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace gr::backscatter::kernel {
namespace {

// The clock's process noise: the change of its period from chip to chip. Firmware that times
// chips with delay loops runs a few percent slower or faster, depending on the data.
constexpr double WIDE_LOOP = 1.5e-3, NARROW_LOOP = 5e-5, FIXED_CLOCK = 3e-6;
constexpr double CRYSTAL_TOLERANCE = 0.005;
constexpr timing_filter::prior SEARCHED = { 0.25, 0.01 }; // as the sync search knows the clock
// Without a check, nothing else tells a clock beyond the tolerance from one that has slipped.
// The sync word would not have been found if it drifted by more chips.
constexpr double STRAY_REACH = 0.125, MOST_STRAY_CHIPS = 6;

// The priors, as -ln of their odds. A loop's is by the chip, as it fits some of the noise.
constexpr double LOOP_COST = 0.03, EDGES_COST = 4, TURNING_COST = 2, STRAY_COST = 2;

// Shares of the wanted evidence after a first pass. Nearly all noise is hopeless.
constexpr double HOPELESS = 0.6, BEYOND_DOUBT = 1.5;
constexpr double NEARLY_AS_WELL = 0.85;
constexpr size_t TELLING_CHIPS = 48;
constexpr double PLAIN_ERROR_RATE = 1e-4, PLAIN_CONFIDENCE = 0.999;
// The better the edges are known, the less noise a measurement need take in.
constexpr double EDGE_WINDOW_CHIPS = 0.5, LAST_EDGE_WINDOW_CHIPS = 0.25;
constexpr uint64_t WORK_PER_CODED_BIT = 8;

double log_posterior(const frame_estimate& estimate)
{
    const hypothesis& guess = estimate.guess();
    // A frame with a code is read where a fifth of its edges are wrong, and any loop fits
    // noise.
    const bool is_coded = estimate.problem().config.format->corrects_errors();
    const int loops = (guess.wander == WIDE_LOOP) + (is_coded && guess.wander != FIXED_CLOCK);
    return estimate.fit().evidence - guess.cost -
           LOOP_COST * loops * estimate.boundaries().size();
}

bool may_stray(const deframer_config& config, bool is_part)
{
    return config.robust && config.check_bits == 0 && !is_part && !config.is_spread();
}

hypothesis as_searched(const deframer_config& config, const candidate& start)
{
    // A wide loop would come out of a long run anywhere, and slip among a long bit's chips.
    const bool is_wide = config.is_balanced() && !config.has_long_bits() &&
                         config.clock_tolerance >= CRYSTAL_TOLERANCE;
    // A short sync word leaves the whole tolerance open; a crystal's is less than it would.
    const double period =
        config.is_balanced() ? SEARCHED.period : std::max(clock_spacing(config) / 2, 1e-5);
    return { { start.start, start.chip_length },
             { SEARCHED.time, period },
             is_wide ? WIDE_LOOP : NARROW_LOOP,
             false,
             start.turns,
             TURNING_COST * start.turns };
}

//! Nothing, unless the sync word shows nearly as well in its edges. Where those are spikes,
//! they could lie anywhere in the chips that were found.
std::optional<hypothesis> by_edges(const frame_problem& problem, hypothesis guess)
{
    const size_t count = std::min(searched_chips(problem.config), TELLING_CHIPS);
    double best = NEARLY_AS_WELL * fit_sync(problem, guess, count).evidence;
    guess.reads_edges = true, guess.cost += EDGES_COST;
    const double first = guess.clock.time;
    std::optional<hypothesis> found;
    for (int quarter = -1; quarter <= 3; quarter++) {
        guess.clock.time = first + quarter * guess.clock.period / 4;
        if (const double own = fit_sync(problem, guess, count).evidence; own > best)
            best = own, found = guess;
    }
    return found;
}

bool is_plain(const frame_estimate& estimate)
{
    return estimate.fit().chip_error_rate() < PLAIN_ERROR_RATE &&
           estimate.line().data.confidence > PLAIN_CONFIDENCE;
}

void refine(frame_estimate& estimate, timing_filter::prior known)
{
    if (estimate.guess().wander != FIXED_CLOCK) {
        frame_estimate narrow = estimate;
        narrow.retime(NARROW_LOOP, known, EDGE_WINDOW_CHIPS);
        estimate.retime(WIDE_LOOP, known, EDGE_WINDOW_CHIPS);
        if (log_posterior(narrow) >= log_posterior(estimate))
            estimate = std::move(narrow);
        estimate.choose_measurements();
        estimate.decide(false);
        estimate.retime(estimate.guess().wander, known, LAST_EDGE_WINDOW_CHIPS);
    }
    estimate.decide(true);
}

} // namespace

double clock_reach(const deframer_config& config, bool is_part)
{
    const double searched = 2 * std::min(clock_spacing(config), config.clock_tolerance) + 1e-5;
    const double stray = std::min(STRAY_REACH, MOST_STRAY_CHIPS / searched_chips(config));
    return may_stray(config, is_part) ? std::max(searched, stray) : searched;
}

hypothesis_search::hypothesis_search(const frame_problem& problem,
                                     const candidate& start,
                                     bool is_part,
                                     double wanted_evidence)
    : d_problem(problem),
      d_config(problem.config),
      d_is_part(is_part),
      d_wanted(std::max(wanted_evidence, start.evidence)),
      d_searched(as_searched(d_config, start)),
      d_best(problem, d_searched),
      d_is_settled(needs_no_care())
{
    const bool is_coded = d_config.format->corrects_errors();
    // A short sync word tells little of the clock, and a loop that starts too far off slips.
    if (!d_is_settled && !d_config.is_spread()) {
        const double reach = clock_reach(d_config, true);
        hypothesis found = clock_search(problem, d_searched, reach).best_between(-reach, reach);
        found.wander = is_coded ? FIXED_CLOCK : NARROW_LOOP;
        consider(found);
    }
    if (!is_hopeful() && (!start.is_clear() || d_config.is_spread()))
        return;
    if (!d_is_settled && d_searched.wander != WIDE_LOOP &&
        log_posterior(d_best) < BEYOND_DOUBT * d_wanted) {
        hypothesis wide = d_searched;
        wide.wander = WIDE_LOOP;
        consider(wide);
    }
    if (start.turns && !d_is_settled) {
        hypothesis still = d_searched;
        still.turns = false, still.cost = 0;
        consider(still);
    }
    // The rest are first tried on what is known already, which costs far less than a pass.
    if (problem.is_complex && d_config.symbols() == 2 && !d_config.is_spread() &&
        (!is_part || !d_is_settled) && d_best.choose_turning(TURNING_COST) && !start.turns &&
        !d_is_settled)
        consider(hypothesis(d_best.guess()));
    if (!d_is_settled && d_config.is_envelope && d_config.robust && !d_config.is_spread()) {
        if (const std::optional<hypothesis> guess = by_edges(problem, d_best.guess()))
            consider(*guess);
    }
    if (!is_hopeful() || (!d_is_settled && misses_sync(d_best, d_best.sync_evidence())))
        return;
    if (!d_is_settled) {
        refine(d_best, d_searched.known);
        if (may_stray(d_config, is_part))
            consider_stray_clocks(), refine_rivals();
    } else if (!is_part && d_searched.wander == WIDE_LOOP) {
        // For the sake of the clock error and the levels that are reported.
        frame_estimate narrow = d_best;
        narrow.retime(NARROW_LOOP, d_searched.known, EDGE_WINDOW_CHIPS);
        if (log_posterior(narrow) > log_posterior(d_best))
            d_best = std::move(narrow);
    }
}

bool hypothesis_search::is_hopeful() const
{
    return d_best.fit().evidence >= HOPELESS * d_wanted;
}

bool hypothesis_search::needs_no_care() const
{
    const frame_format& format = *d_config.format;
    if (!is_hopeful())
        return false;
    const bool can_be_mended = format.has_strong_check() && !format.corrects_errors();
    if (is_plain(d_best) && (d_is_part || !can_be_mended))
        return true;
    if (!can_be_mended)
        return false;
    if (!d_is_part)
        return format.read(d_best.line().data, false).is_intact &&
               (is_plain(d_best) || format.vouches_for(d_best.line().data.bits));
    soft_bits header = d_best.line().data;
    header.bits.resize(format.header_bits());
    return format.has_checked_header() && format.air_length(header) > 0;
}

void hypothesis_search::consider(const hypothesis& guess)
{
    frame_estimate other(d_problem, guess);
    if (log_posterior(other) > log_posterior(d_best)) {
        std::swap(other, d_best);
        d_is_settled = needs_no_care();
    }
    if (may_stray(d_config, d_is_part))
        d_rivals.push_back(std::move(other));
}

void hypothesis_search::consider_stray_clocks()
{
    const double reach = clock_reach(d_config, false), chips = d_problem.chips();
    const std::vector<double>& edges = d_best.boundaries();
    const double own = (edges.back() - edges[0]) / chips / d_searched.clock.period - 1;
    const double near = std::max(1 / chips, reach / 12); // where the clock is the same one
    const clock_search search(d_problem, d_searched, reach);
    for (const auto& [least, most] : { std::pair(-reach, own - near), { own + near, reach } }) {
        if (least >= most)
            continue;
        hypothesis stray = search.best_between(least, most);
        stray.wander = NARROW_LOOP, stray.cost += STRAY_COST;
        d_rivals.emplace_back(d_problem, stray);
    }
}

void hypothesis_search::refine_rivals()
{
    for (frame_estimate& rival : d_rivals) {
        if (rival.fit().evidence < HOPELESS * d_best.fit().evidence ||
            rival.line().data.bits == d_best.line().data.bits)
            continue;
        refine(rival, d_searched.known);
        if (log_posterior(rival) > log_posterior(d_best))
            std::swap(rival, d_best);
    }
}

double hypothesis_search::odds_of_other_readings() const
{
    double odds = 0;
    for (const frame_estimate& rival : d_rivals) {
        const soft_bits &own = d_best.line().data, &other = rival.line().data;
        const size_t differing = std::inner_product(own.bits.begin(),
                                                    own.bits.end(),
                                                    other.bits.begin(),
                                                    size_t{ 0 },
                                                    std::plus(),
                                                    std::not_equal_to());
        // A rival that is one wrong chip away gives what is left of its posterior to these
        // bits.
        const double shared =
            differing <= 2 ? std::min(1.0, (1 - other.confidence) / own.confidence) : 0;
        const double weight =
            std::exp(std::min(0.0, log_posterior(rival) - log_posterior(d_best)));
        if (differing > 0)
            odds = std::max(odds, (1 + weight) / (1 + weight * shared) - 1);
    }
    return odds + d_best.odds_of_slip();
}

frame_reading hypothesis_search::read()
{
    const frame_format& format = *d_config.format;
    const auto corrected = [&] {
        d_problem.work += format.corrects_errors() * WORK_PER_CODED_BIT * d_problem.bits;
        frame_reading reading = format.read(d_best.line().data, d_config.robust);
        if (reading.air_bits != d_best.line().data.bits)
            d_best.adopt(reading.air_bits);
        return reading;
    };
    frame_reading reading = corrected();
    if (reading.is_intact || !format.corrects_errors() || is_plain(d_best))
        return reading;
    // A code's decisions are better than the line's, so the clock is measured again with them.
    d_best.retime(
        std::min(d_best.guess().wander, NARROW_LOOP), d_best.guess().known, EDGE_WINDOW_CHIPS);
    d_best.decide(true);
    return corrected();
}

} // namespace gr::backscatter::kernel
