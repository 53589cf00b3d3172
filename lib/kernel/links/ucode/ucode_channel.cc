// SPDX-License-Identifier: GPL-3.0-or-later
#include "ucode_channel.h"
#include "kernel/frames/layers.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {
namespace {

constexpr int PER_BIT = slice_store::PER_BIT;
constexpr double CLEAR_CORRELATION = 0.85;
// Without a CRC, nothing else tells a frame from noise. Noise alone gives about 4.
constexpr double MIN_UNCHECKED_SNR = 15;
constexpr int TIMING_REACH = 3; // slices

//! The turn from bit to bit, within ±reach, that makes the ones add up.
double best_turn(const std::vector<gr_complex>& tones, const bit_vector& bits, double reach)
{
    const double step = TURN / 16 / bits.size();
    const int most = reach / step;
    // Every turn at once, since each one's sum is a chain of products.
    std::vector<gr_complex> turns, sums(2 * most + 1);
    for (int i = -most; i <= most; i++)
        turns.push_back(std::polar<float>(1, -i * step));
    for (size_t k = bits.size(); k-- > 0;) {
        const gr_complex tone = bits[k] ? tones[k] : 0;
        for (size_t i = 0; i < sums.size(); i++)
            sums[i] = times(sums[i], turns[i]) + tone;
    }
    int best = most;
    for (int i = 0; i <= 2 * most; i++)
        best = std::norm(sums[i]) > std::norm(sums[best]) ? i : best;
    return (best - most) * step;
}

} // namespace

ucode_channel::ucode_channel(const ucode_config& config, double chip_rate)
    : d_config(config), d_chip_rate(chip_rate), d_slices(config, chip_rate), d_search(config)
{
}

void ucode_channel::push(const float* envelope, const float* phases, size_t count, bool is_last)
{
    d_slices.push(envelope, phases, count);
    if (is_last)
        d_slices.finish();
    d_has_ended = is_last;
    d_search.advance(d_slices, is_last, d_candidates);
}

void ucode_channel::take_frames(std::vector<ucode_detection>& out, outcome_counts& outcomes)
{
    while (!d_candidates.empty() && (d_has_ended || d_slices.end() >= d_awaited)) {
        if (d_candidates[0].grid.start >= d_taken_until) {
            const char* result = examine(d_candidates[0], out);
            if (!result)
                break;
            outcomes[result]++;
        }
        d_candidates.pop_front();
    }
    const int64_t needed =
        d_candidates.empty() ? d_search.horizon() : d_candidates[0].grid.start;
    d_slices.forget_before(needed - 4 * PER_BIT);
}

//! The outcome, or null if it needs more of the stream.
const char* ucode_channel::examine(const ucode_candidate& candidate,
                                   std::vector<ucode_detection>& out)
{
    const size_t known = d_config.known_bits.size();
    const bool is_clear = candidate.correlation > CLEAR_CORRELATION;
    const auto [aimed, tag_phase] = d_slices.aimed(candidate.grid, d_config.known_bits);
    bit_grid grid = aimed;
    ucode_reading reading;
    soft_bits soft;

    // First the header, and then the whole frame.
    for (size_t count = known + d_config.header_bits, pass = 0; pass < 2; pass++) {
        if (must_wait_for(aimed, count))
            return nullptr;
        grid = refined(aimed, count);
        if (slice_store::bit_start(grid, count - 0.5) > d_slices.end())
            return is_clear ? outcome::CUT_OFF : outcome::NOISE;
        reading = read(grid, count);
        reading.bits.erase(reading.bits.begin(), reading.bits.begin() + known);
        soft = d_config.votes ? soft_bits{ reading.bits, {}, reading.confidence }
                              : from_llrs(reading.llrs);
        if (pass == 0 && (count = known + d_config.format->air_length(soft)) == known)
            return is_clear ? outcome::HEADER : outcome::NOISE;
    }

    const frame_reading checked = d_config.format->read(soft, !d_config.votes);
    const bool intact = checked.is_intact;
    reading.bits = checked.air_bits, reading.confidence = checked.confidence;
    const bool is_proven = intact && d_config.format->vouches_for(reading.bits);
    if (!is_proven && !(d_config.header_bits > 0 && is_clear) &&
        reading.snr < MIN_UNCHECKED_SNR)
        return outcome::NOISE;
    if (!checked.is_possible)
        return outcome::CONSTANT;

    const char* result =
        outcome::of_frame(d_config, intact, reading.confidence >= d_config.min_confidence);
    const bool is_good = result == outcome::PACKET;
    const double end = slice_store::bit_start(grid, known + reading.bits.size());
    if (is_good)
        d_taken_until = end - PER_BIT / 2;
    if (is_good || d_config.keep_bad) {
        const double slice_seconds = d_config.chips_per_bit / d_chip_rate / PER_BIT;
        const cycle_sums all = d_slices.sum(grid.start, end - grid.start);
        const double level = all.level / all.cycles;
        bit_vector sent = d_config.known_bits;
        sent.insert(sent.end(), reading.bits.begin(), reading.bits.end());
        out.push_back({ reading.bits,
                        grid.start * slice_seconds,
                        end * slice_seconds,
                        d_chip_rate,
                        grid.clock_error,
                        reading.snr,
                        d_config.is_power && !d_config.votes ? std::sqrt(level) : level,
                        reading.confidence,
                        intact,
                        tag_phase,
                        slice_store::path_of(reading.size, grid, tag_phase),
                        {},
                        trace_of(d_slices.bit_tones(grid, sent.size()), sent) });
    }
    return result;
}

double ucode_channel::slowest_clock(const bit_grid& grid) const
{
    return std::max(grid.clock_error - 2 * d_search.clock_spacing(),
                    -1.5 * d_search.clock_tolerance());
}

bool ucode_channel::must_wait_for(const bit_grid& grid, size_t bits)
{
    d_awaited = slice_store::bit_start({ grid.start, slowest_clock(grid) }, bits + 2);
    return !d_has_ended && d_slices.end() < d_awaited;
}

/*
 * The tone and the bits share the tag's clock, so the tone's frequency gives the bit timing.
 * It is measured over ever more of the frame, before the timing can drift off.
 */
bit_grid ucode_channel::refined(bit_grid grid, size_t count) const
{
    const double turn_per_error = TURN * d_slices.cycles_per_bit();
    const double limit = 1.5 * d_search.clock_tolerance();
    const double lowest = slowest_clock(grid);
    const double first_start = grid.start;
    double reach = std::min(TURN / 2, 1.5 * d_search.clock_spacing() * turn_per_error);
    for (size_t used = d_config.known_bits.size();; used = std::min(2 * used, count)) {
        const auto tones = d_slices.bit_tones(grid, used);
        const bit_vector bits = decide_matched(tones, d_config.known_bits).bits;
        const double error = grid.clock_error + best_turn(tones, bits, reach) / turn_per_error;
        grid.clock_error = std::clamp(error, std::min(lowest, limit), limit);
        reach = TURN / 2 / used;

        double best_contrast = -1e300;
        for (int late = -TIMING_REACH; late <= TIMING_REACH; late++) {
            const auto moved = d_slices.bit_sizes(
                { first_start + late, grid.clock_error, grid.weights }, used);
            double contrast = 0;
            for (size_t k = 0; k < used; k++)
                contrast += bits[k] ? moved[k] : -moved[k];
            if (contrast > best_contrast)
                best_contrast = contrast, grid.start = first_start + late;
        }
        if (used == count)
            return grid;
    }
}

ucode_reading ucode_channel::read(const bit_grid& grid, size_t count) const
{
    ucode_reading reading =
        decide_matched(d_slices.bit_tones(grid, count), d_config.known_bits);
    if (d_config.votes) {
        const bit_vector voted = decide_by_vote(d_slices, grid, count, d_config);
        reading.confidence *= voted == reading.bits;
        reading.bits = voted;
    }
    return reading;
}

} // namespace gr::backscatter::kernel
