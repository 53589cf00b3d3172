// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_follower.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/vectors.h"

#include <utility>

namespace gr::backscatter::kernel {
namespace {

using place = carrier_state::place;

constexpr size_t LEAST_BLOCK = 256, MOST_BLOCK = 1 << 18, LEAST_PART = 32;
constexpr double MOST_DC_SAMPLES = 1 << 22;
constexpr int64_t PIECES = 8;         // in a block
constexpr float USABLE_ENERGY = 1e24; // a piece with less has nothing for zero_unusable()
// In place of a blocked carrier, one this much stronger than a sideband is put in.
constexpr double LIFT = 30, OUTGROWN_LIFT = 30;

carrier_config fitted(carrier_config config, int64_t block)
{
    const double samples =
        std::clamp(config.dc_seconds * config.sample_rate, 8.0 * block, MOST_DC_SAMPLES);
    config.dc_seconds = samples / config.sample_rate;
    return config;
}

} // namespace

carrier_follower::carrier_follower(const carrier_config& config,
                                   double block_seconds,
                                   channel_filter filter)
    : d_block(power_of_two_near(block_seconds * config.sample_rate, LEAST_BLOCK, MOST_BLOCK)),
      d_piece(d_block / PIECES),
      d_part(power_of_two_near(config.sample_rate / config.slack_hz / 4, LEAST_PART, d_piece)),
      d_config(fitted(config, d_block)),
      d_input(d_block),
      d_meter(d_piece, 2 * std::lround(d_config.dc_seconds * config.sample_rate / d_piece / 2)),
      d_tracker(d_config, d_block),
      d_latest{ d_tracker.latest(), 0 },
      d_current(d_latest),
      d_mixer(config.offset / config.sample_rate),
      d_filter(std::move(filter))
{
}

void carrier_follower::push(const gr_complex* samples,
                            size_t count,
                            std::vector<gr_complex>& out)
{
    for (const gr_complex* end = samples + count; samples < end;) {
        const int64_t length =
            std::min<int64_t>(end - samples, d_piece - d_input.end() % d_piece);
        d_input.append(samples, length);
        samples += length;
        if (d_input.end() % d_piece == 0) {
            measure_piece(d_input.at(d_input.end() - d_piece));
            advance(false, out);
        }
    }
}

void carrier_follower::measure_piece(gr_complex* piece)
{
    if (!(energy_of(piece, d_piece) < USABLE_ENERGY))
        zero_unusable(reinterpret_cast<float*>(piece), 2 * d_piece);
    d_meter.add_piece(piece);
}

void carrier_follower::finish(std::vector<gr_complex>& out)
{
    if (const int64_t rest = d_input.end() % d_piece; rest > 0)
        zero_unusable(reinterpret_cast<float*>(d_input.at(d_input.end() - rest)), 2 * rest);
    advance(true, out);
    emit(d_input.end(), out);
    d_filter.finish(out);
}

void carrier_follower::advance(bool has_ended, std::vector<gr_complex>& out)
{
    for (; d_examined < d_input.end(); d_examined += d_block) {
        const int64_t block = d_examined / d_block;
        if (!has_ended && d_meter.pieces() < d_meter.pieces_needed((block + 1) * PIECES))
            break;
        while (d_dc.end() < block + 2)
            d_dc.append_copies(d_meter.at(d_dc.end() * PIECES), 1);
        if (d_examined + d_block <= d_input.end())
            examine(d_examined, (d_dc[block] + d_dc[block + 1]) / 2.0f);
        emit(d_examined, out); // a hop that this block shows may lie in the one before
    }
    d_input.forget_before(d_emitted);
    d_dc.forget_before(d_emitted / d_block);
    d_meter.forget_before(d_emitted / d_piece);
}

void carrier_follower::examine(int64_t first, gr_complex dc)
{
    if (!d_tracker.examine(d_input.at(first), dc))
        return;
    event next = { d_tracker.latest(), first };
    const bool is_blocked = next.carrier.where == place::BLOCKED;
    next.is_break |= is_blocked && next.carrier.power > OUTGROWN_LIFT * d_lifted_power;
    if (next.is_break) {
        const bool has_moved = std::abs(next.mixer_hz - d_latest.mixer_hz) > d_config.slack_hz;
        next.position = has_moved && first > 0
                            ? hop_within(d_emitted, first + d_block, next.mixer_hz)
                            : d_emitted;
        next.position = std::max(next.position, d_latest.position);
        d_lifted_power = is_blocked ? next.carrier.power : 0;
    }
    d_coming.push_back(d_latest = next);
}

std::vector<float> carrier_follower::line_powers(int64_t first, int64_t end, double hz) const
{
    std::vector<gr_complex> tone(d_part);
    const std::complex<double> step = std::polar(1.0, TURN * hz / d_config.sample_rate);
    std::complex<double> phase = 1;
    for (gr_complex& sample : tone)
        sample = gr_complex(phase), phase *= step;

    std::vector<float> powers((end - first) / d_part);
    for (size_t k = 0; k < powers.size(); k++)
        powers[k] = std::norm(correlate(d_input.at(first + k * d_part), tone.data(), d_part));
    return powers;
}

int64_t carrier_follower::hop_within(int64_t first, int64_t end, double to_hz) const
{
    const std::vector<float> before = line_powers(first, end, d_latest.mixer_hz),
                             after = line_powers(first, end, to_hz);
    // Where neither is on the air, it changes as early as it can, before any tag begins.
    const double toll = 0.05 * *std::max_element(after.begin(), after.end());
    double lead = 0, best = 0;
    int64_t hop = first;
    for (size_t k = 0; k < before.size(); k++) {
        if (lead += before[k] - after[k] - toll; lead > best)
            best = lead, hop = first + (k + 1) * d_part;
    }
    return hop;
}

void carrier_follower::emit(int64_t end, std::vector<gr_complex>& out)
{
    while (d_emitted < end) {
        for (; !d_coming.empty() && d_coming.front().position <= d_emitted;
             d_coming.pop_front()) {
            d_events.push_back(d_current = d_coming.front());
            if (d_current.is_break) {
                d_mixer.tune(d_current.mixer_hz / d_config.sample_rate);
                d_lift = d_current.carrier.where == place::BLOCKED
                             ? LIFT * std::sqrt(d_current.carrier.power)
                             : 0;
            }
        }
        const int64_t until = std::min({ end,
                                         (d_emitted / d_piece + 1) * d_piece,
                                         d_coming.empty() ? end : d_coming.front().position });
        const int64_t block = d_emitted / d_block;
        const float share = (d_emitted % d_block / d_piece + 0.5f) / PIECES;
        const gr_complex dc = d_dc[block] + share * (d_dc[block + 1] - d_dc[block]);
        d_mixer.mix(d_input.at(d_emitted),
                    until - d_emitted,
                    d_filter.room_for(until - d_emitted),
                    d_current.carrier.where == place::BESIDE_DC ? dc : gr_complex(-d_lift));
        d_filter.push(nullptr, 0, out);
        d_emitted = until;
    }
}

} // namespace gr::backscatter::kernel
