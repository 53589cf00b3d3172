// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_finder.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/order_statistics.h"
#include "frame_doubts.h"
#include "frame_report.h"

#include <complex>

namespace gr::backscatter::kernel {
namespace {

// Silence can pass for a few bits, so this many before and after a packet must be there too.
constexpr size_t GUARD_BITS = 8, LONGEST_RUN_BITS = 36;
constexpr double LEAST_CLOCK_LINE = 6; // over the mean of the spectrum of the edges
constexpr double WANDER = 3e-4;
// Noise that is merely sliced gives 0.44 for each bit, and a signal with 3% of errors 0.75.
constexpr double HOLDING_EVIDENCE_PER_BIT = 0.7;

//! The edges' energy has a line at the chip rate, whatever the data (Oerder and Meyr).
std::optional<timing_filter::symbol>
find_clock(const deframer_config& config, const stream_window& signal, size_t chips)
{
    const double chip = config.samples_per_chip, side = config.is_matched ? chip : chip / 2;
    std::vector<double> edges(4 * std::min<size_t>(chips, 512));
    double mean = 0, energy = 1e-300, speed = 1;
    for (size_t i = 0; i < edges.size(); i++) {
        const double time = chip + i * chip / 4;
        edges[i] = squared(signal.mean(time, time + side) - signal.mean(time - side, time));
        mean += edges[i] / edges.size();
    }
    for (double& edge : edges)
        energy += squared(edge -= mean);
    std::complex<double> line = 0;
    const int reach = config.clock_tolerance * edges.size() + 1;
    for (int trial = -reach; trial <= reach; trial++) {
        const double own = 1 + double(trial) / edges.size();
        const std::complex<double> turn = std::polar(1.0, TURN * own / 4);
        std::complex<double> sum = 0;
        for (size_t i = edges.size(); i-- > 0;)
            sum = sum * turn + edges[i];
        if (std::norm(sum) > std::norm(line))
            line = sum, speed = own;
    }
    if (!(std::norm(line) > LEAST_CLOCK_LINE * energy * (config.is_matched ? 0.4 : 1)))
        return std::nullopt;
    const double late = std::arg(line) / TURN;
    return { { chip + (late + (late < -0.25)) * chip / speed, chip / speed } };
}

} // namespace

stream_finder::stream_finder(deframer_config config)
    : chip_finder(std::move(config)),
      d_bits(d_config.format->longest()),
      d_chips(d_config.chips_through(d_bits +
                                     (d_config.longest_run ? GUARD_BITS : LONGEST_RUN_BITS)))
{
}

void stream_finder::push(const float* samples, size_t count, std::vector<detection>& out)
{
    std::deque<candidate> none;
    d_branches.push(samples, count, none);
    advance(false, out);
}

void stream_finder::finish(std::vector<detection>& out)
{
    std::deque<candidate> none;
    d_branches.finish(none);
    advance(true, out);
    restart();
    d_position = 0, d_lock.reset();
}

void stream_finder::advance(bool has_ended, std::vector<detection>& out)
{
    const double chip = d_config.samples_per_chip;
    while (d_position + (has_ended ? d_bits / 2 : 3 * d_chips) * chip < d_branches.end()) {
        const bool was_locked = d_lock.has_value();
        for (size_t k = 0; !was_locked && k < d_branches.size(); k++) {
            const std::optional<lock> found =
                k == 0 || d_branches.has_signal(k, d_position) ? acquire(k) : std::nullopt;
            if (found && (!d_lock || found->match > d_lock->match))
                d_lock = found;
        }
        const std::optional<lock> next = d_lock ? read(*d_lock, out) : std::nullopt;
        if (next)
            d_position = next->clock.time;
        else
            d_position += d_lock ? d_lock->chips.size() * chip : d_chips * chip / 4;
        d_lock = next;
    }
    forget_before(d_position - 2 * chip);
}

//! Only the code can tell where its bits begin, and in which state.
std::optional<stream_finder::lock> stream_finder::acquire(size_t branch) const
{
    const code_table& code = d_config.line_code;
    const size_t bit = d_config.chips_per_bit();
    const int64_t first = d_position - d_config.samples_per_chip;
    const stream_window signal(d_branches[branch],
                               first,
                               first + (1.3 * d_chips + 4) * d_config.samples_per_chip,
                               d_config);
    const auto clock = find_clock(d_config, signal, d_chips);
    if (!clock)
        return std::nullopt;
    std::vector<double> chips(d_chips);
    for (size_t k = 0; k < d_chips; k++)
        chips[k] =
            signal.mean(clock->time + k * clock->period, clock->time + (k + 1) * clock->period);
    const double low = quantile(chips, 0.125), high = quantile(chips, 0.875);
    for (double& chip : chips)
        chip = (chip - (d_config.is_centred ? 0 : (low + high) / 2)) / (high - low + 1e-300) *
               (d_config.polarity < 0 ? -1 : 1);

    lock best{ {}, {}, 0, false, -INFINITY };
    // The inverse of a code without memory may be no code at all.
    for (int signs = d_config.polarity == 0 && bit > 2 && code.size() == 1 ? 2 : 1;
         signs-- > 0;) {
        for (size_t way = 0; way < bit * code.size(); way++) {
            const size_t start = way / code.size(), state = way % code.size();
            const std::vector<double> own(chips.begin() + start, chips.end());
            decoded_line line = decode_line(code, state, own, d_bits, {}, false);
            double match = 0, energy = 1e-300;
            for (size_t k = 0; k < line.chips.size(); k++)
                match += line.chips[k] ? own[k] : -own[k], energy += squared(own[k]);
            if ((match /= std::sqrt(energy * line.chips.size())) > best.match + 0.005) {
                best = { { first + clock->time + start * clock->period, clock->period },
                         {},
                         0,
                         false,
                         match };
                line.data.bits.resize(GUARD_BITS);
                best.state = encode_line(code, state, line.data.bits, best.chips);
            }
        }
        std::transform(chips.begin(), chips.end(), chips.begin(), std::negate());
    }
    return best.chips.empty() ? std::nullopt : std::optional(best);
}

std::optional<stream_finder::lock> stream_finder::read(const lock& now,
                                                       std::vector<detection>& out)
{
    deframer_config config = d_config;
    config.sync_chips = now.chips, config.state_after_sync = now.state;
    const size_t first = now.chips.size(), bit = config.chips_per_bit();
    const double heard =
        (d_branches.pushed() - now.clock.time) / now.clock.period + 0.5 - first;
    if (heard < d_bits * bit)
        return std::nullopt;
    const frame_shape shape = { size_t(std::min<double>(d_chips, heard)) / bit, 0, true };
    const int64_t origin = now.clock.time - config.samples_per_chip;
    const frame_problem problem(
        config,
        d_branches,
        shape,
        { origin, origin + (1.1 * shape.chips(config) + 4) * now.clock.period },
        now.clock.time);
    const timing_filter::prior known = now.is_proven ? timing_filter::prior{ 0.07, 0.001 }
                                                     : timing_filter::prior{ 0.2, 0.004 };
    const frame_estimate estimate(
        problem, { { now.clock.time - origin, now.clock.period }, known, WANDER });

    bit_vector bits = estimate.line().data.bits, chips;
    bits.resize(d_bits);
    const unsigned state = encode_line(config.line_code, now.state, bits, chips);
    const size_t end = first + chips.size();
    const double needed = now.is_proven
                              ? HOLDING_EVIDENCE_PER_BIT * shape.bits
                              : M_LN2 * shape.bits - std::log(config.false_alarms_per_chip);
    // A switch that is off looks like a run of equal bits, until it lasts too long.
    const auto is_run = [&](size_t from, size_t to) {
        const auto chip = estimate.symbols().begin();
        return !config.is_centred && config.longest_run == 0 &&
               std::count(chip + from, chip + to, chip[from]) == int(to - from);
    };
    if (estimate.evidence() - estimate.sync_evidence() < needed || fades_out(estimate) ||
        is_run(end - 1, estimate.data_end()) || is_run(0, first))
        return std::nullopt;

    detection& packet = out.emplace_back(describe(estimate, first, end));
    packet.bits = std::move(bits), packet.confidence = estimate.line().data.confidence;
    packet.notes = notes_at((packet.start + packet.end) / 2 * config.samples_per_chip);
    packet.trace = trace_of(estimate, first, end);
    d_outcomes[outcome::PACKET]++;
    const double period = config.samples_per_chip / (1 + packet.clock_error);
    return lock{
        { origin + estimate.boundaries()[first], period }, std::move(chips), state, true
    };
}

} // namespace gr::backscatter::kernel
