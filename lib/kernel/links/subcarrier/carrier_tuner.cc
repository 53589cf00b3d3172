// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_tuner.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/vectors.h"

#include <numeric>

namespace gr::backscatter::kernel {
namespace {

using place = carrier_state::place;

constexpr size_t LEAST_BLOCK = 256, MOST_BLOCK = 1 << 20;
constexpr size_t GLANCE_PARTS = 4, DC_PARTS = 16; // of a block
constexpr double SLACK_SHARE = 0.5;               // of what counts as the carrier
constexpr unsigned CALM_BLOCKS = 32;              // between spectra, which cost the most
constexpr unsigned DOUBTED_BLOCKS = 64;
constexpr float CALM_POWER_RATIO = 1.6;
constexpr double SPUR_RATIO = 100, RESTING_DECAY = 0.98, MIRRORED = 0.1; // of powers
constexpr double APART_BINS = 2;
constexpr double STEADY_SHARE = 0.92; // a line without noise has all but one of the parts

} // namespace

carrier_tuner::carrier_tuner(const channel_plan& plan)
    : d_rate(plan.sample_rate),
      d_slack_hz(SLACK_SHARE * plan.carrier_band.pass),
      d_block(power_of_two_near(plan.carrier_search_seconds * d_rate, LEAST_BLOCK, MOST_BLOCK)),
      d_tone(d_block.size() / GLANCE_PARTS),
      d_window(d_block.size()),
      d_choice({ d_rate,
                 plan.carrier_offset,
                 std::max(d_slack_hz, 2 * d_rate / d_block.size()),
                 d_block.size() / d_rate,
                 d_block.size() / d_rate,
                 plan.highest_tone },
               d_block.size()),
      d_carrier{ plan.carrier_offset == 0 ? place::AT_DC : place::BESIDE_DC,
                 plan.carrier_offset }
{
    for (size_t i = 0; i < d_window.size(); i++)
        d_window[i] = (1 - std::cos(TURN * i / d_window.size())) / d_window.size();
    tune(plan.carrier_offset);
}

bool carrier_tuner::has_carrier() const
{
    return d_carrier.power > 0 && (d_carrier.where == place::BESIDE_DC ||
                                   (d_carrier.where == place::AT_DC && d_doubted_blocks == 0));
}

void carrier_tuner::tune(double hz)
{
    d_mixer_hz = hz;
    std::fill(d_tone.begin(), d_tone.end(), 1);
    mixer(-hz / d_rate).mix(d_tone.data(), d_tone.size(), d_tone.data());
}

//! At the block's end, which a hop anywhere in the block has reached.
carrier_tuner::glance carrier_tuner::glance_at(const gr_complex* block) const
{
    const gr_complex* last = block + d_block.size() - d_tone.size();
    return { std::norm(correlate(last, d_tone.data(), d_tone.size())),
             energy_of(last, d_tone.size()) };
}

std::optional<double> carrier_tuner::examine(const gr_complex* block)
{
    const double before = d_mixer_hz;
    const auto is_alike = [](float a, float b) {
        return std::max(a, b) <= CALM_POWER_RATIO * std::min(a, b);
    };
    const glance now = glance_at(block);
    const bool is_restless = !is_alike(now.line, d_measured.line);
    d_doubted_blocks = is_restless && d_measured.line > 0 ? DOUBTED_BLOCKS
                                                          : std::max(1u, d_doubted_blocks) - 1;
    if (is_restless || !is_alike(now.total, d_measured.total))
        d_calm_blocks = 0;
    // The block after a change is the first that is all of the new carrier.
    if (d_calm_blocks < 2 || d_calm_blocks % CALM_BLOCKS == 0) {
        measure(block);
        d_measured = glance_at(block);
    }
    d_calm_blocks++;
    return d_mixer_hz == before ? std::nullopt : std::optional(d_mixer_hz);
}

gr_complex carrier_tuner::line_at(double hz)
{
    if (hz == 0)
        return correlate(d_block.data(), d_window.data(), d_block.size());
    mixer(hz / d_rate).mix(d_block.data(), d_block.size(), room_in(d_mixed, d_block.size()));
    return correlate(d_mixed.data(), d_window.data(), d_block.size());
}

//! A carrier that rests leaves only spurs, and one that is taken for DC leaves the tag's tones.
bool carrier_tuner::is_successor(const carrier_state& found)
{
    if (found.where != place::BESIDE_DC || std::abs(found.hz - d_mixer_hz) <= d_slack_hz)
        return true;
    if (found.power * SPUR_RATIO < d_carrier.power) {
        d_carrier.power *= RESTING_DECAY;
        return false;
    }
    const bool is_apart =
        std::abs(found.hz - d_mixer_hz) > APART_BINS * d_rate / d_block.size();
    return !is_apart || std::norm(line_at(2 * d_mixer_hz - found.hz)) < MIRRORED * found.power;
}

void carrier_tuner::measure(const gr_complex* block)
{
    std::copy_n(block, d_block.size(), d_block.data());
    zero_unusable(reinterpret_cast<float*>(d_block.data()), 2 * d_block.size());
    const std::optional<carrier_state> found =
        d_choice.choose(d_block.data(), line_at(0), d_carrier);
    if (!found || !is_successor(*found))
        return;
    const bool is_first = d_carrier.power == 0;
    d_carrier = *found;
    if (d_carrier.where == place::AT_DC)
        d_carrier.hz = hz_near_dc();
    const bool is_blocked = d_carrier.hz == 0 && d_mixer_hz != 0;
    if (is_first || is_blocked || std::abs(d_carrier.hz - d_mixer_hz) > d_slack_hz)
        tune(d_carrier.hz);
}

//! A carrier that one block cannot tell from DC may still be a few of its cycles away.
double carrier_tuner::hz_near_dc() const
{
    const size_t part = d_block.size() / DC_PARTS;
    std::complex<double> before = 0, turn = 0;
    double energy = 0;
    for (auto first = d_block.begin(); first != d_block.end(); first += part) {
        const std::complex<double> sum = std::accumulate(first, first + part, gr_complex());
        turn += sum * std::conj(before), before = sum, energy += std::norm(sum);
    }
    const bool is_sure = d_doubted_blocks == 0 || std::abs(turn) > STEADY_SHARE * energy;
    return is_sure ? std::arg(turn) / TURN * d_rate / part : 0;
}

} // namespace gr::backscatter::kernel
