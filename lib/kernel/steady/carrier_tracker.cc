// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_tracker.h"

#include "kernel/dsp/mixer.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/vectors.h"

#include <algorithm>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

using place = carrier_state::place;

constexpr size_t GLANCE_PARTS = 4, DC_PARTS = 16; // of a block
constexpr unsigned MOST_CALM_BLOCKS = 32;         // between spectra
constexpr unsigned DOUBTED_BLOCKS = 64;
constexpr float CALM_POWER_RATIO = 1.6;
constexpr double RESTING_DECAY = 0.98, MIRRORED = 0.1; // of powers
constexpr double APART_BINS = 2;
constexpr double STEADY_SHARE = 0.92; // a line without noise has all but one of the parts

bool is_alike(float a, float b) { return std::max(a, b) <= CALM_POWER_RATIO * std::min(a, b); }

} // namespace

carrier_tracker::carrier_tracker(const carrier_config& config, size_t block)
    : d_config(config),
      d_block(block),
      d_tone(block / GLANCE_PARTS),
      d_window(block),
      d_choice(config, block),
      d_latest{ { config.offset == 0 ? place::AT_DC : place::BESIDE_DC, config.offset },
                config.offset,
                false }
{
    for (size_t i = 0; i < block; i++)
        d_window[i] = (1 - std::cos(TURN * i / block)) / block;
    aim_glance(config.offset);
}

bool carrier_tracker::has_carrier() const
{
    const carrier_state& carrier = d_latest.carrier;
    return carrier.power > 0 && (carrier.where == place::BESIDE_DC ||
                                 (carrier.where == place::AT_DC && d_doubted_blocks == 0));
}

void carrier_tracker::aim_glance(double hz)
{
    std::fill(d_tone.begin(), d_tone.end(), 1);
    mixer(-hz / d_config.sample_rate).mix(d_tone.data(), d_tone.size(), d_tone.data());
}

//! At the block's end, which a hop anywhere in the block has reached.
carrier_tracker::glance carrier_tracker::glance_at(const gr_complex* block) const
{
    const gr_complex* last = block + d_block.size() - d_tone.size();
    return { std::norm(correlate(last, d_tone.data(), d_tone.size())),
             energy_of(last, d_tone.size()) };
}

bool carrier_tracker::examine(const gr_complex* block, std::optional<gr_complex> dc)
{
    const glance now = glance_at(block);
    const bool has_changed = !is_alike(now.line, d_measured.line);
    d_doubted_blocks = has_changed && d_measured.line > 0 ? DOUBTED_BLOCKS
                                                          : std::max(1u, d_doubted_blocks) - 1;
    if (has_changed || !is_alike(now.total, d_measured.total))
        d_calm_blocks = 0;
    // After a change: the next block, which is all of the new carrier, and ever later ones,
    // since the DC settles slowly.
    const unsigned calm = d_calm_blocks++;
    if (calm % MOST_CALM_BLOCKS != 0 && (calm & (calm - 1)) != 0)
        return false;
    const bool is_found = measure(block, dc);
    d_measured = glance_at(block);
    return is_found;
}

bool carrier_tracker::measure(const gr_complex* block, std::optional<gr_complex> dc)
{
    std::copy_n(block, d_block.size(), d_block.data());
    zero_unusable(reinterpret_cast<float*>(d_block.data()), 2 * d_block.size());
    std::optional<carrier_state> found =
        d_choice.choose(d_block.data(),
                        dc ? *dc : correlate(d_block.data(), d_window.data(), d_block.size()),
                        d_latest.carrier);
    if (!found || !is_successor(*found))
        return false;
    if (found->where == place::AT_DC && !dc)
        found->hz = hz_near_dc();

    const carrier_state before = d_latest.carrier;
    const double mixer_hz = d_latest.mixer_hz;
    const bool is_break = before.power == 0 || found->where != before.where ||
                          (found->hz == 0 && mixer_hz != 0) ||
                          std::abs(found->hz - mixer_hz) > d_config.slack_hz;
    d_latest = { *found, is_break ? found->hz : mixer_hz, is_break };
    aim_glance(found->hz);
    return true;
}

//! A carrier that rests leaves only spurs, and one that is taken for DC leaves the tag's tones.
bool carrier_tracker::is_successor(const carrier_state& found)
{
    const double distance = std::abs(found.hz - d_latest.mixer_hz);
    if (found.where != place::BESIDE_DC || distance <= d_config.slack_hz)
        return true;
    if (found.power < d_config.spur_share * d_latest.carrier.power) {
        d_latest.carrier.power *= RESTING_DECAY;
        return false;
    }
    return distance <= APART_BINS * d_config.sample_rate / d_block.size() ||
           d_choice.power_at(2 * d_latest.mixer_hz - found.hz) < MIRRORED * found.power;
}

//! A carrier that one block cannot tell from DC may still be a few of its cycles away.
double carrier_tracker::hz_near_dc() const
{
    const size_t part = d_block.size() / DC_PARTS;
    std::complex<double> before = 0, turn = 0;
    double energy = 0;
    for (auto first = d_block.begin(); first != d_block.end(); first += part) {
        const std::complex<double> sum = std::accumulate(first, first + part, gr_complex());
        turn += sum * std::conj(before), before = sum, energy += std::norm(sum);
    }
    const bool is_sure = d_doubted_blocks == 0 || std::abs(turn) > STEADY_SHARE * energy;
    return is_sure ? std::arg(turn) / TURN * d_config.sample_rate / part : 0;
}

} // namespace gr::backscatter::kernel
