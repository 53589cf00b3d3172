// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_demodulator.h"
#include "../numbers.h"
#include "stiff_clock.h"
#include <cmath>
#include <deque>

namespace gr::backscatter::kernel {
namespace {

constexpr double MARGIN_CHIPS = 2;
constexpr double CLOCK_MARGIN = 0.04; // how far the clock may stray from the sync word's

// A short sync word tells little of the clock, and a loop that starts too far off slips.
// So neighbouring clocks are tried too, spaced as in the search.
constexpr std::array<int, 4> OTHER_CLOCKS = { -1, 1, -2, 2 };
// Shares of the wanted evidence after a first pass. Nearly all noise is hopeless.
constexpr double HOPELESS = 0.6, BEYOND_DOUBT = 1.5;
constexpr double PLAIN_ERROR_RATE = 1e-4; // of a chip. Such bits need no second look

// Change of the chip's length from chip to chip. Firmware that times chips with delay
// loops runs a few percent slower or faster, depending on the data.
constexpr double RESTLESS_WANDER = 1.5e-3;
constexpr double STEADY_WANDER = 5e-5, STIFF_WANDER = 3e-6;
constexpr double MISPLACED = 0.5, SURELY_OTHER_SYNC = 100;
constexpr double CRYSTAL_TOLERANCE = 0.005;
constexpr double NOISY_ERROR_RATE = 0.004, STIFF_SYNC_EVIDENCE = 7;
// What a restless clock must gain over a steady one, as it can fit some of the noise.
constexpr double RESTLESS_EVIDENCE_PER_CHIP = 0.03;
// The better the edges are known, the less noise a measurement need take in.
constexpr double EDGE_WINDOW_CHIPS = 0.5, LAST_EDGE_WINDOW_CHIPS = 0.25;

// Without a check, nothing else tells a clock beyond the tolerance from one that has slipped.
constexpr std::array<double, 8> STRAY_CLOCKS = { -0.025, 0.025, -0.05,  0.05,
                                                 -0.08,  0.08,  -0.115, 0.115 };
// Over the sync word, which would not have been found if it were further out.
constexpr double MOST_STRAY_CHIPS = 6;
constexpr double STRAY_EVIDENCE = 2; // the tolerance is believed this much

constexpr std::array<double, 4> DROOPS = { 0.25, 0.7, 2, 6 }; // in a chip
constexpr double DROOP_EVIDENCE = 4, DROOP_EVIDENCE_SHARE = 0.05, CLEAR_SYNC_EVIDENCE = 9;
constexpr double FAIR_ERROR_RATE = 0.02;
constexpr double BALANCED_DROOP_SPAN_CHIPS = 8;

constexpr size_t SILENT_CHIPS = 6;

bool is_unchecked(const deframer_config& config)
{
    return config.robust && config.check_bits == 0;
}

//! A restless clock would come out of a long run anywhere, and slip among a long bit's chips.
double first_wander(const deframer_config& config)
{
    const bool has_crystal = config.clock_tolerance < CRYSTAL_TOLERANCE;
    return config.is_balanced() && !config.has_long_bits() && !has_crystal ? RESTLESS_WANDER
                                                                           : STEADY_WANDER;
}

frame_estimate
first_pass(const frame_problem& problem, candidate start, double stretch, double wander)
{
    const double half_sync = searched_chips(problem.config) / 2.0;
    const double first_chip = start.start - half_sync * stretch * start.chip_length;
    return frame_estimate(problem, first_chip, start.chip_length * (1 + stretch), wander);
}

frame_estimate acquire(const frame_problem& problem, candidate start, double wanted_evidence)
{
    const deframer_config& config = problem.config;
    const double spacing = clock_spacing(config), wander = first_wander(config);
    frame_estimate best = first_pass(problem, start, 0, wander);
    const auto consider = [&](frame_estimate other) {
        if (other.fit().evidence > best.fit().evidence)
            best = std::move(other);
    };
    const auto is_beyond_doubt = [&] {
        return best.fit().evidence > BEYOND_DOUBT * wanted_evidence;
    };
    for (const int step : OTHER_CLOCKS) {
        if (config.has_long_bits() && config.is_balanced())
            break; // its sync word has chips enough to tell the clock
        const double clock_error =
            config.samples_per_chip / start.chip_length / (1 + step * spacing) - 1;
        if (!is_beyond_doubt() && std::abs(clock_error) <= config.clock_tolerance + spacing / 4)
            consider(first_pass(problem, start, step * spacing, wander));
    }
    if (wander != RESTLESS_WANDER && !is_beyond_doubt())
        consider(first_pass(problem, start, 0, RESTLESS_WANDER));
    return best;
}

bool is_plain(const frame_estimate& estimate)
{
    return estimate.fit().chip_error_rate() < PLAIN_ERROR_RATE &&
           estimate.wrong_chips(SIZE_MAX) == 0;
}

//! Whether a CRC vouches for a first pass whose clock is steady, so that more care gains
//! nothing.
bool is_proven(const frame_estimate& estimate, frame_shape shape)
{
    const deframer_config& config = estimate.problem().config;
    const frame_format& format = *config.format;
    if (first_wander(config) != STEADY_WANDER || !format.has_strong_check() ||
        format.corrects_errors())
        return false;
    if (!shape.is_part)
        return format.read(estimate.line().data, false).is_intact;
    soft_bits header = estimate.line().data;
    header.bits.resize(format.header_bits());
    return format.has_checked_header() && format.air_length(header) > 0;
}

//! A signal is there, but it fits the sync word far worse than the bits that are free.
bool is_misplaced(const frame_estimate& estimate)
{
    const deframer_config& config = estimate.problem().config;
    if (config.has_long_bits() &&
        (estimate.misses_clear_chips() ||
         (is_unchecked(config) && estimate.odds_of_other_sync() > SURELY_OTHER_SYNC)))
        return true;
    const double share = double(config.sync_chips.size()) / estimate.boundaries().size();
    const double expected = share * estimate.fit().evidence;
    return !estimate.is_restless() && expected > 2 * CLEAR_SYNC_EVIDENCE &&
           estimate.sync_fit().evidence < MISPLACED * expected;
}

//! For the sake of the clock error and the levels that are reported.
void steady_if_better(frame_estimate& estimate)
{
    frame_estimate steady = estimate;
    steady.retime(STEADY_WANDER, LAST_EDGE_WINDOW_CHIPS);
    if (estimate.fit().evidence - steady.fit().evidence <
        RESTLESS_EVIDENCE_PER_CHIP * estimate.boundaries().size())
        estimate = std::move(steady);
}

void stiffen_if_noisy(frame_estimate& estimate, const candidate& start)
{
    const frame_problem& problem = estimate.problem();
    if (estimate.fit().chip_error_rate() < NOISY_ERROR_RATE ||
        !is_even(problem.config.line_code) ||
        std::max(estimate.sync_fit().evidence,
                 start.score * searched_chips(problem.config) / 2) < STIFF_SYNC_EVIDENCE)
        return;
    const stiff_clock clock = find_stiff_clock(problem, start);
    frame_estimate stiff(problem, clock.start, clock.chip_length, STIFF_WANDER, clock.known);
    if (estimate.fit().evidence - stiff.fit().evidence <
        2 * RESTLESS_EVIDENCE_PER_CHIP * stiff.boundaries().size())
        estimate = std::move(stiff);
}

void refine(frame_estimate& estimate)
{
    if (estimate.has_stiff_clock())
        return estimate.decide(true);
    frame_estimate steady = estimate;
    steady.retime(STEADY_WANDER, EDGE_WINDOW_CHIPS);
    estimate.retime(RESTLESS_WANDER, EDGE_WINDOW_CHIPS);
    const bool is_restless = estimate.fit().evidence - steady.fit().evidence >
                             RESTLESS_EVIDENCE_PER_CHIP * estimate.boundaries().size();
    if (!is_restless)
        estimate = std::move(steady);
    estimate.decide(false);
    estimate.retime(is_restless ? RESTLESS_WANDER : STEADY_WANDER, LAST_EDGE_WINDOW_CHIPS);
    estimate.decide(true);
}

//! A filter moves the chips a little. A spike at each edge could lie anywhere in its chip.
candidate aligned(const frame_problem& problem, candidate start)
{
    const std::vector<double> sync = to_symbols(problem.config.sync_chips);
    std::vector<double> chips(sync.size());
    double best = 0;
    const double first = start.start, chip = start.chip_length;
    for (double time = first - chip / 2; time < first + chip; time += chip / 6) {
        for (size_t k = 0; k < sync.size(); k++)
            chips[k] = problem.signal.mean(time + k * chip, time + (k + 1) * chip);
        if (const double evidence = chip_fit(chips, sync, problem.config).evidence;
            evidence > best)
            best = evidence, start.start = time;
    }
    return start;
}

//! \p problems keeps alive what the estimate refers to.
void undo_droop_if_better(frame_estimate& estimate,
                          std::deque<frame_problem>& problems,
                          candidate& start,
                          double wanted_evidence)
{
    const frame_problem& plain = problems.front();
    const deframer_config& config = plain.config;
    const double span = config.is_balanced() ? BALANCED_DROOP_SPAN_CHIPS : plain.chips();
    const auto restored = [&](double droop) {
        // Where runs can be long, far less droop is enough to matter.
        const double scaled = config.is_balanced() ? droop : droop * droop / 2;
        return plain.signal.without_droop(scaled, config.samples_per_chip, span);
    };
    // Chips that are read fairly well show at once whether they droop.
    if ((estimate.fit().chip_error_rate() < FAIR_ERROR_RATE || config.has_long_bits()) &&
        config.is_balanced() &&
        estimate.fit_to(restored(DROOPS[0])).evidence < estimate.fit().evidence + 1)
        return;
    const candidate searched = start;
    double needed = estimate.fit().evidence * (1 + DROOP_EVIDENCE_SHARE) + DROOP_EVIDENCE;
    for (const double droop : DROOPS) {
        problems.push_back({ config, restored(droop), plain.bits, plain.closed });
        const candidate moved = aligned(problems.back(), searched);
        frame_estimate other = acquire(problems.back(), moved, wanted_evidence);
        if (other.fit().evidence > needed) {
            needed = other.fit().evidence;
            estimate = std::move(other), start = moved;
        }
    }
}

//! Takes the best of the readings with other clocks. Returns the odds of the rest against it.
double weigh_stray_clocks(frame_estimate& estimate, candidate start)
{
    const frame_problem& problem = estimate.problem();
    std::vector<std::pair<bit_vector, double>> readings = { { estimate.line().data.bits,
                                                              estimate.fit().evidence } };
    double best = estimate.fit().evidence;
    for (const double stretch : STRAY_CLOCKS) {
        if (std::abs(stretch) * searched_chips(problem.config) > MOST_STRAY_CHIPS)
            break;
        frame_estimate other =
            first_pass(problem, start, stretch, first_wander(problem.config));
        if (other.fit().evidence < HOPELESS * best ||
            other.line().data.bits == estimate.line().data.bits)
            continue;
        refine(other);
        const double evidence = other.fit().evidence - STRAY_EVIDENCE;
        readings.emplace_back(other.line().data.bits, evidence);
        if (evidence > best)
            best = evidence, estimate = std::move(other);
    }
    double odds = 0;
    for (const auto& [bits, evidence] : readings)
        odds = bits == estimate.line().data.bits ? odds
                                                 : std::max(odds, std::exp(evidence - best));
    return odds;
}

frame_reading corrected(frame_estimate& estimate)
{
    const deframer_config& config = estimate.problem().config;
    frame_reading reading = config.format->read(estimate.line().data, config.robust);
    if (reading.air_bits != estimate.line().data.bits)
        estimate.adopt(reading.air_bits);
    return reading;
}

//! A code's decisions are better than the line's, so the clock is measured again with them.
frame_reading read_frame(frame_estimate& estimate)
{
    frame_reading reading = corrected(estimate);
    if (!reading.is_intact && estimate.problem().config.format->corrects_errors() &&
        !is_plain(estimate)) {
        estimate.retime(estimate.has_stiff_clock() ? STIFF_WANDER : STEADY_WANDER,
                        EDGE_WINDOW_CHIPS);
        estimate.decide(true);
        reading = corrected(estimate);
    }
    return reading;
}

//! Over a few chips from \p time on, which go backwards if \p chip is negative.
bool is_silent(const frame_estimate& estimate, double time, double chip)
{
    double sum = 0, squares = 0;
    for (size_t k = 0; k < SILENT_CHIPS; k++, time += chip) {
        const auto [from, to] = std::minmax({ time + 0.1 * chip, time + 0.9 * chip });
        const double value = estimate.problem().signal.mean(from, to) - estimate.fit().level;
        sum += value, squares += value * value;
    }
    return squares / SILENT_CHIPS - squared(sum / SILENT_CHIPS) <
           squared(estimate.fit().amplitude) / 2;
}

bool follows_silence(const frame_estimate& estimate)
{
    const std::vector<double>& edges = estimate.boundaries();
    const double chip = edges[1] - edges[0];
    return is_silent(
        estimate, edges[0] - estimate.problem().config.preamble_chips * chip, -chip);
}

bool precedes_silence(const frame_estimate& estimate)
{
    const std::vector<double>& edges = estimate.boundaries();
    const size_t end = estimate.problem().config.sync_chips.size() + estimate.line().data_chips;
    return is_silent(estimate, edges[end], edges[end] - edges[end - 1]);
}

} // namespace

std::pair<int64_t, int64_t>
frame_span(const deframer_config& config, const candidate& start, frame_shape shape)
{
    const bool may_stray = is_unchecked(config) && !shape.is_part;
    const double slowest =
        1 + CLOCK_MARGIN +
        std::max(OTHER_CLOCKS.back() * clock_spacing(config), may_stray * STRAY_CLOCKS.back());
    const double count =
        config.sync_chips.size() + (shape.bits + (shape.closed > 0)) * config.chips_per_bit();
    const double lead = MARGIN_CHIPS + is_unchecked(config) *
                                           (SILENT_CHIPS + config.preamble_chips) *
                                           (1 + config.clock_tolerance);
    return { std::floor(start.start - lead * config.samples_per_chip),
             std::ceil(start.start +
                       (count * slowest + MARGIN_CHIPS + may_stray * SILENT_CHIPS) *
                           start.chip_length) };
}

demodulated_frame demodulate_frame(const deframer_config& config,
                                   const sliding_buffer<float>& stream,
                                   const candidate& start,
                                   frame_shape shape,
                                   double wanted_evidence)
{
    const auto [first, end] = frame_span(config, start, shape);
    std::deque<frame_problem> problems;
    problems.push_back(
        { config, stream_window(stream, first, end, config), shape.bits, shape.closed });
    candidate own = { start.start - first, start.chip_length, start.score };
    frame_estimate estimate = acquire(problems.front(), own, wanted_evidence);
    const bool is_worth_care =
        !config.robust || config.format->corrects_errors() || !is_misplaced(estimate);
    const bool was_proven = is_proven(estimate, shape);
    if (config.format->corrects_errors())
        stiffen_if_noisy(estimate, own);
    const auto has_hope = [&] { return estimate.fit().evidence >= HOPELESS * wanted_evidence; };
    if (config.is_envelope && config.robust && is_worth_care && !was_proven &&
        !config.is_spread() && !estimate.has_stiff_clock() && !is_plain(estimate) &&
        (has_hope() || estimate.sync_fit().evidence > CLEAR_SYNC_EVIDENCE))
        undo_droop_if_better(estimate, problems, own, wanted_evidence);

    demodulated_frame frame;
    frame.is_misplaced = !is_worth_care;
    const bool is_hopeful = has_hope(),
               was_plain = is_hopeful && (was_proven || is_plain(estimate));
    if (is_hopeful && !was_plain && is_worth_care)
        refine(estimate);
    else if (is_hopeful && !shape.is_part && first_wander(config) == RESTLESS_WANDER)
        steady_if_better(estimate);
    if (is_hopeful && is_worth_care && !shape.is_part && is_unchecked(config) && !was_plain &&
        !config.is_spread())
        frame.other_reading_odds = weigh_stray_clocks(estimate, own);

    frame.is_misplaced |=
        config.robust && config.has_long_bits() && estimate.misses_clear_chips();
    frame.data = estimate.line().data;
    if (is_hopeful && is_worth_care && !shape.is_part) {
        frame_reading reading = read_frame(estimate);
        frame.data = { std::move(reading.air_bits), {}, reading.confidence };
        frame.is_possible = reading.is_possible, frame.is_intact = reading.is_intact;
        frame.is_proven = frame.is_intact && config.format->vouches_for(frame.data.bits);
    }
    if (is_hopeful && config.robust && !frame.is_proven) {
        frame.other_sync_odds = estimate.odds_of_other_sync();
        frame.other_reading_odds += estimate.odds_of_slip();
        frame.weakest_stretch = estimate.weakest_stretch();
        frame.follows_silence = is_unchecked(config) && follows_silence(estimate);
        frame.precedes_silence = is_unchecked(config) && precedes_silence(estimate);
    }
    frame.boundaries = estimate.boundaries();
    frame.boundaries.resize(config.sync_chips.size() + estimate.line().data_chips + 1);
    for (double& boundary : frame.boundaries)
        boundary += first;
    frame.fit = estimate.fit(), frame.sync_fit = estimate.sync_fit();
    frame.wrong_sync_chips = estimate.wrong_chips(config.sync_chips.size());
    frame.could_be_closed = estimate.line().could_be_closed;
    return frame;
}

bit_vector chips_of(const demodulated_frame& frame, const deframer_config& config)
{
    bit_vector chips = config.sync_chips;
    encode_line(config.line_code, config.state_after_sync, frame.data.bits, chips);
    return chips;
}

frame_trace trace_of(const demodulated_frame& frame,
                     const deframer_config& config,
                     const sliding_buffer<float>& stream)
{
    constexpr size_t POINTS_PER_CHIP = 4;
    bit_vector chips = chips_of(frame, config);
    chips.resize(std::min(chips.size(), frame_trace::MAX_POINTS / POINTS_PER_CHIP));

    const std::vector<double>& edges = frame.boundaries;
    const double reach = config.samples_per_chip / 4.0;
    const int64_t first = std::max<int64_t>(edges[0] - reach - 1, stream.begin());
    const int64_t end = std::max<double>(edges[chips.size()], first) + reach + 2;
    const stream_window signal(stream, first, end, config);
    frame_trace trace{ {}, {}, double(POINTS_PER_CHIP * config.chips_per_bit()) };
    for (size_t k = 0; k < chips.size(); k++) {
        const double step = (edges[k + 1] - edges[k]) / POINTS_PER_CHIP;
        for (size_t i = 0; i < POINTS_PER_CHIP; i++) {
            const double time = edges[k] + (i + 0.5) * step - first;
            trace.values.push_back(signal.mean(time - reach, time + reach));
            trace.decisions.push_back(frame.fit.level +
                                      frame.fit.amplitude * (2 * chips[k] - 1));
        }
    }
    return trace;
}

} // namespace gr::backscatter::kernel
