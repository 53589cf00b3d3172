// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_demodulator.h"
#include "frame_estimate.h"
#include <cmath>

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
constexpr double STEADY_WANDER = 5e-5;
// What a restless clock must gain over a steady one, as it can fit some of the noise.
constexpr double RESTLESS_EVIDENCE_PER_CHIP = 0.03;
// The better the edges are known, the less noise a measurement need take in.
constexpr double EDGE_WINDOW_CHIPS = 0.5, LAST_EDGE_WINDOW_CHIPS = 0.25;

size_t chip_count(const deframer_config& config, frame_shape shape)
{
    return config.sync_chips.size() + (shape.bits + shape.closed) * config.chips_per_bit();
}

frame_estimate acquire(const frame_problem& problem, candidate start, double wanted_evidence)
{
    const deframer_config& config = problem.config;
    const double spacing = clock_spacing(config), half_sync = config.sync_chips.size() / 2.0;
    const auto first_pass = [&](double chip_length) {
        const double first_chip = start.start + half_sync * (start.chip_length - chip_length);
        return frame_estimate(problem, first_chip, chip_length, RESTLESS_WANDER);
    };

    frame_estimate best = first_pass(start.chip_length);
    for (const int step : OTHER_CLOCKS) {
        const double chip_length = start.chip_length * (1 + step * spacing);
        const double clock_error = config.samples_per_chip / chip_length - 1;
        if (best.fit().evidence > BEYOND_DOUBT * wanted_evidence ||
            std::abs(clock_error) > config.clock_tolerance + spacing / 4)
            continue;
        frame_estimate other = first_pass(chip_length);
        if (other.fit().evidence > best.fit().evidence)
            best = std::move(other);
    }
    return best;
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

void refine(frame_estimate& estimate)
{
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

} // namespace

std::pair<int64_t, int64_t>
frame_span(const deframer_config& config, const candidate& start, frame_shape shape)
{
    const double slowest = 1 + OTHER_CLOCKS.back() * clock_spacing(config) + CLOCK_MARGIN;
    const double chips = chip_count(config, shape) * slowest + MARGIN_CHIPS;
    return { std::floor(start.start - MARGIN_CHIPS * config.samples_per_chip),
             std::ceil(start.start + chips * start.chip_length) };
}

demodulated_frame demodulate_frame(const deframer_config& config,
                                   const sliding_buffer<float>& stream,
                                   const candidate& start,
                                   frame_shape shape,
                                   double wanted_evidence)
{
    const auto [first, end] = frame_span(config, start, shape);
    const frame_problem problem{
        config, stream_window(stream, first, end), chip_count(config, shape), shape.closed
    };
    frame_estimate estimate =
        acquire(problem, { start.start - first, start.chip_length }, wanted_evidence);
    if (estimate.fit().evidence >= HOPELESS * wanted_evidence) {
        const bool is_plain = estimate.fit().chip_error_rate() < PLAIN_ERROR_RATE &&
                              estimate.wrong_chips(problem.chips) == 0;
        if (!is_plain)
            refine(estimate);
        else if (!shape.is_header)
            steady_if_better(estimate);
    }

    demodulated_frame frame{ estimate.line().bits,
                             estimate.boundaries(),
                             estimate.fit(),
                             estimate.sync_fit(),
                             estimate.line().confidence,
                             estimate.wrong_chips(config.sync_chips.size()) };
    frame.bits.resize(shape.bits);
    for (double& boundary : frame.boundaries)
        boundary += first;
    return frame;
}

bit_vector chips_of(const demodulated_frame& frame, const deframer_config& config)
{
    bit_vector chips = config.sync_chips;
    unsigned state = config.state_after_sync;
    for (const uint8_t bit : frame.bits) {
        const code_branch& branch = config.line_code[state][bit];
        chips.insert(chips.end(), branch.chips.begin(), branch.chips.end());
        state = branch.next_state;
    }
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
    const stream_window signal(stream, first, end);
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
