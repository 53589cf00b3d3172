// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_finder.h"

#include "kernel/dsp/numbers.h"
#include "kernel/frames/line_decoder.h"
#include "kernel/sync/timing_filter.h"

#include <complex>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t LOOKAHEAD_BITS = 8, UNBALANCED_LOOKAHEAD_BITS = 36;
constexpr size_t MOST_CLOCK_CHIPS = 512, STRETCH_CHIPS = 12;
constexpr double LEAST_CLOCK_LINE = 6; // over the mean of the spectrum of the edges
constexpr double WANDER = 3e-4, EDGE_JITTER_CHIPS = 0.05, LEVEL_GAIN = 0.03;
constexpr double LEAST_STRETCH = 0.45; // of the swing so far
// Noise that is merely sliced gives 0.44 for each bit, and a signal with 3% of errors 0.75.
constexpr double HOLDING_EVIDENCE_PER_BIT = 0.7;
constexpr double RETRY_CHIPS = 6;
// Silence can pass for a few bits, so these are dropped where a signal begins.
constexpr size_t DOUBTFUL_BITS = 8;
constexpr double LIKELY_START = 0.93; // of the best one's fit

//! Where the signal moves by 2 · \p step, from the mean of a chip around \p guess.
double
edge_time(const stream_window& signal, double guess, double chip, double level, double step)
{
    const double mean = signal.mean(guess - chip / 2, guess + chip / 2);
    return guess - chip / 2 * std::clamp((mean - level) / step, -1.5, 1.5);
}

//! Of any one bit to these chips, either way up.
double best_match(const code_table& code, const double* swings)
{
    double best = 0;
    for (const auto& state : code) {
        for (const code_branch& branch : state) {
            double match = 0;
            for (size_t k = 0; k < branch.chips.size(); k++)
                match += (2 * branch.chips[k] - 1) * swings[k];
            best = std::max(best, std::abs(match));
        }
    }
    return best;
}

} // namespace

stream_finder::stream_finder(deframer_config config)
    : chip_finder(std::move(config)),
      d_bits(d_config.format->longest()),
      d_chips((d_bits + (d_config.longest_run ? LOOKAHEAD_BITS : UNBALANCED_LOOKAHEAD_BITS)) *
              d_config.chips_per_bit())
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
    d_position = 0;
    d_lock.reset();
}

void stream_finder::advance(bool has_ended, std::vector<detection>& out)
{
    const double chip = d_config.samples_per_chip;
    const double reach = (1.5 * d_chips + 2 * d_config.chips_per_bit()) * chip;
    while (d_position + (has_ended ? d_bits * chip / 2 : reach) < d_branches.end()) {
        if (d_lock && d_lock->branch >= d_branches.size())
            d_lock.reset();
        const bool was_locked = d_lock.has_value();
        const std::optional<reading> next = d_lock ? read(*d_lock) : acquire();
        d_lock.reset();
        if (!next) {
            d_position += d_bits * d_config.chips_per_bit() * chip / 4;
        } else if (next->is_there && next->next.start <= d_branches.end() + chip / 2) {
            const bool begins = !was_locked && d_position > 0;
            d_lock = begins ? next->after_doubtful : next->next;
            d_position = d_lock->start;
            if (!begins) {
                d_outcomes[outcome::PACKET]++;
                out.push_back(next->packet);
            }
        } else if (!was_locked) {
            // No packet can hold that stretch. Half of the way allows for a poor lock.
            const size_t skipped = std::max(next->last_weak_chip / 2, d_config.chips_per_bit());
            d_position += std::max<double>(RETRY_CHIPS, skipped) * chip;
        }
    }
    forget_before(d_position - 2 * chip);
}

//! The edges' energy has a line at the chip rate, whatever the data.
std::optional<stream_finder::lock> stream_finder::find_clock(size_t branch) const
{
    const double chip = d_config.samples_per_chip;
    const size_t count = 4 * std::min(d_chips, MOST_CLOCK_CHIPS);
    const int64_t first = d_position - chip;
    const stream_window signal(
        d_branches[branch], first, first + (count / 4 + 3) * chip, d_config);
    const double origin = d_position - first, side = d_config.is_matched ? chip : chip / 2;
    std::vector<double> edges(count), values(count);
    double mean = 0, energy = 1e-300;
    for (size_t i = 0; i < count; i++) {
        const double time = origin + i * chip / 4;
        edges[i] = squared(signal.mean(time, time + side) - signal.mean(time - side, time));
        values[i] = signal.mean(time, time + chip);
        mean += edges[i] / count;
    }
    for (double& edge : edges)
        energy += squared(edge -= mean);
    std::complex<double> line = 0;
    double speed = 1;
    const int reach = d_config.clock_tolerance * count + 1;
    for (int trial = -reach; trial <= reach; trial++) {
        const double own = 1 + double(trial) / count;
        const std::complex<double> turn = std::polar(1.0, TURN * own / 4);
        std::complex<double> sum = 0;
        for (size_t i = count; i-- > 0;)
            sum = sum * turn + edges[i];
        if (std::norm(sum) > std::norm(line))
            line = sum, speed = own;
    }
    if (!(std::norm(line) > LEAST_CLOCK_LINE * energy * (d_config.is_matched ? 0.4 : 1)))
        return std::nullopt;
    std::sort(values.begin(), values.end());
    const double low = values[count / 8], high = values[count - 1 - count / 8];
    const double late = std::arg(line) / TURN;
    return lock{ branch,
                 d_position + (late < -0.25 ? late + 1 : late) * chip / speed,
                 chip / speed,
                 d_config.is_centred ? 0 : (low + high) / 2,
                 (high - low) / 2 * (d_config.polarity < 0 ? -1 : 1) };
}

//! Only the code can tell where its bits begin, and in which state.
std::optional<stream_finder::reading> stream_finder::acquire() const
{
    const size_t states = d_config.line_code.size(), chips = d_config.chips_per_bit();
    // The inverse of a code without memory may be no code at all.
    const size_t signs = d_config.polarity == 0 && chips > 2 && states == 1 ? 2 : 1;
    std::optional<reading> best;
    for (size_t branch = 0; branch < d_branches.size(); branch++) {
        const std::optional<lock> found =
            branch == 0 || d_branches.has_signal(branch, d_position) ? find_clock(branch)
                                                                     : std::nullopt;
        if (!found)
            continue;
        const std::vector<size_t> starts = likely_starts(*found);
        for (size_t way = 0; way < starts.size() * states * signs; way++) {
            lock trial = *found;
            trial.start += starts[way / states % starts.size()] * trial.chip_length;
            trial.state = way % states;
            trial.amplitude *= way < starts.size() * states ? 1 : -1;
            if (reading own = read(trial); !best || own.evidence > 1.03 * best->evidence + 1)
                best = std::move(own);
        }
    }
    return best;
}

//! The chips at which a bit may begin. A long code fits at few of them, in whatever state.
std::vector<size_t> stream_finder::likely_starts(const lock& now) const
{
    const size_t chips = d_config.chips_per_bit();
    std::vector<double> fits(chips);
    if (chips > 2 && is_even(d_config.line_code)) {
        const std::vector<double> swings = follow(now).swings;
        for (size_t first = 0; first < d_bits * chips; first++)
            fits[first % chips] += best_match(d_config.line_code, &swings[first]);
    }
    const double least = LIKELY_START * *std::max_element(fits.begin(), fits.end());
    std::vector<size_t> starts;
    for (size_t start = 0; start < chips; start++) {
        if (!(fits[start] < least))
            starts.push_back(start);
    }
    return starts;
}

stream_finder::chip_run stream_finder::follow(const lock& now) const
{
    const int64_t first = now.start - d_config.samples_per_chip;
    const stream_window signal(
        d_branches[now.branch], first, first + (1.1 * d_chips + 4) * now.chip_length, d_config);
    const timing_filter::prior known = now.is_proven ? timing_filter::prior{ 0.07, 0.001 }
                                                     : timing_filter::prior{ 0.2, 0.004 };
    timing_filter clock({ now.start - first, now.chip_length }, WANDER, known, d_chips);
    const double gain = d_config.is_centred ? 0 : LEVEL_GAIN * (d_config.is_balanced() ? 3 : 1);
    chip_run run = { {}, std::vector<double>(d_chips), std::vector<double>(d_chips) };
    double level = now.level, last = 0;
    for (size_t k = 0; k < d_chips; k++, clock.advance()) {
        const double time = clock.time();
        const double swing = signal.mean(time, time + clock.period()) - level;
        const double step = std::copysign(now.amplitude, swing);
        if (step * last < 0)
            clock.observe(edge_time(signal, time, now.chip_length, level, step),
                          3 * EDGE_JITTER_CHIPS * now.chip_length);
        run.levels[k] = level;
        level += gain * (swing - step);
        last = step;
    }
    run.edges = clock.smoothed_times();
    for (size_t k = 0; k < d_chips; k++)
        run.swings[k] =
            (signal.mean(run.edges[k], run.edges[k + 1]) - run.levels[k]) / now.amplitude;
    for (double& edge : run.edges)
        edge += first;
    return run;
}

stream_finder::reading stream_finder::read(const lock& now) const
{
    const chip_run run = follow(now);
    const std::vector<double>&edges = run.edges, &levels = run.levels, &swings = run.swings;
    const code_table& code = d_config.line_code;
    detection packet;
    packet.bits =
        decode_line(code, now.state, swings, d_bits + LOOKAHEAD_BITS, {}, false).data.bits;
    bit_vector chips;
    const auto encode = [&](size_t first, size_t end, unsigned state) {
        return encode_line(
            code, state, { &packet.bits[first], packet.bits.data() + end }, chips);
    };
    const unsigned early_state = encode(0, DOUBTFUL_BITS, now.state);
    const size_t early = chips.size();
    const unsigned state = encode(DOUBTFUL_BITS, d_bits, early_state);
    const size_t count = chips.size(),
                 stretch =
                     std::min(count, std::max(STRETCH_CHIPS, 2 * d_config.chips_per_bit()));
    encode(d_bits, d_bits + LOOKAHEAD_BITS, state);
    packet.bits.resize(d_bits);

    const size_t heard = std::lower_bound(edges.begin() + 1, edges.end(), d_branches.pushed()) -
                         edges.begin() - 1;
    double gain = 0, energy = 1e-300, recent = 0;
    const auto agreement = [&](size_t k) { return chips[k] ? swings[k] : -swings[k]; };
    for (size_t k = 0; k < count; k++)
        gain += agreement(k) / count, energy += squared(swings[k]) / count;
    // The signal must last beyond the packet too, or its last bits could be the silence after.
    const double least = LEAST_STRETCH * (now.is_proven ? std::min(1.0, 1.3 * gain) : gain);
    std::optional<size_t> last_weak;
    for (size_t k = 0; k < std::min(chips.size(), heard); k++) {
        recent += (agreement(k) - (k >= stretch ? agreement(k - stretch) : 0)) / stretch;
        if (k + 1 >= stretch && !(recent > least))
            last_weak = k + 1 - stretch;
    }
    const double noise = std::max(energy - gain * gain, 1e-6 * energy);
    const double evidence = 0.5 * count * std::log(energy / noise);
    const double needed = now.is_proven
                              ? HOLDING_EVIDENCE_PER_BIT * d_bits
                              : M_LN2 * d_bits - std::log(d_config.false_alarms_per_chip);
    // A switch that is off looks like a run of equal bits, until it lasts too long.
    const auto has_edge = [&](size_t from, size_t to) {
        return std::any_of(&swings[from], &swings[to - 1] + 1, [&](double swing) {
            return swing * swings[from] < 0;
        });
    };
    const bool is_idle =
        !d_config.is_centred && d_config.longest_run == 0 &&
        (!has_edge(count - 1, std::max(count, heard)) || (!now.is_proven && !has_edge(0, 8)));

    const bool is_there = gain > 0 && evidence >= needed && !is_idle && !last_weak;

    std::vector<double> llrs = swings;
    for (double& llr : llrs)
        llr *= 2 * gain / noise;
    if (is_there)
        packet.confidence =
            decode_line(code, now.state, llrs, d_bits, {}, false).data.confidence;
    packet.start = edges[0] / d_config.samples_per_chip;
    packet.end = edges[count] / d_config.samples_per_chip;
    packet.clock_error = count / (packet.end - packet.start) - 1;
    const lock next = { now.branch,    edges[count],         (edges[count] - edges[0]) / count,
                        levels[count], now.amplitude * gain, state,
                        true };
    const double true_level = next.level + d_branches.removed_at(now.start);
    packet.level_off = now.branch ? 0 : true_level - next.amplitude;
    packet.level_on = now.branch ? 0 : true_level + next.amplitude;
    packet.phase_step = NAN;
    packet.chip_snr = gain * gain / noise;
    packet.notes = notes_at((now.start + next.start) / 2);
    for (size_t k = 0; k < std::min(count, frame_trace::MAX_POINTS); k++) {
        packet.trace.values.push_back(levels[k] + now.amplitude * swings[k]);
        packet.trace.decisions.push_back(levels[k] + next.amplitude * (2 * chips[k] - 1));
    }
    packet.trace.points_per_bit = d_config.chips_per_bit();
    lock soon = next;
    soon.start = edges[early], soon.level = levels[early], soon.state = early_state;
    return { std::move(packet), next, soon, evidence, is_there, last_weak.value_or(0) };
}

} // namespace gr::backscatter::kernel
