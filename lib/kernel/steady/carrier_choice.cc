// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_choice.h"

#include "kernel/dsp/numbers.h"

#include <cmath>

namespace gr::backscatter::kernel {
namespace {

using place = carrier_state::place;

// All are ratios of powers.
constexpr double CLEAR_LINE = 30;                      // over the noise in a bin
constexpr double NEAR_CENTRE = 1e2, NEAR_OFFSET = 1e4; // in favour of a line where it should be
constexpr double STAYING = 4;
constexpr double DC_DOUBT = 100;  // a radio's DC can be this much stronger than the carrier
constexpr double USUAL_DC = 1e-3; // of full scale; few radios have more
constexpr double MIRRORED = 0.5;

constexpr double NEAR_HZ = 120e3; // a cheap crystal's error
constexpr double USUAL_ERROR_HZ = 12e3;
constexpr double LINE_BINS = 2; // to each side, under the window
constexpr double DC_WIDTH_CYCLES = 2.5, DC_HYSTERESIS = 1.5;

} // namespace

carrier_choice::carrier_choice(const carrier_config& config, size_t block)
    : d_config(config), d_spectrum(block)
{
}

double carrier_choice::preference(double hz, const carrier_state& before) const
{
    const double near = d_config.offset == 0 ? NEAR_CENTRE : NEAR_OFFSET;
    const double reach =
        std::max(d_config.slack_hz, LINE_BINS * d_config.sample_rate / d_spectrum.size());
    const bool stays = before.power > 0 && std::abs(hz - before.hz) < reach;
    // An offset names one line among several, so its error is taken as Cauchy's.
    const double error = std::abs(hz - d_config.offset);
    const double prior =
        d_config.offset == 0 ? near : near / (1 + squared(error / USUAL_ERROR_HZ));
    return (error < NEAR_HZ ? prior : 1) * (stays ? STAYING : 1);
}

//! The odds that a line at 0 Hz is the radio's own. They fall as it outgrows what radios have.
double carrier_choice::dc_doubt(double power) const
{
    const bool is_unscaled = power > 2; // over full scale, so its level tells nothing
    return d_config.offset != 0 || is_unscaled ? DC_DOUBT
                                               : 1 + DC_DOUBT / (1 + power / USUAL_DC);
}

double carrier_choice::power_at(double hz) const
{
    return d_spectrum.power(std::lround(hz / d_config.sample_rate * d_spectrum.size()));
}

std::optional<carrier_state>
carrier_choice::choose(const gr_complex* block, gr_complex dc, const carrier_state& before)
{
    d_spectrum.measure(block, dc);
    const double bin_hz = d_config.sample_rate / d_spectrum.size();
    const float clear = CLEAR_LINE * d_spectrum.floor();

    // Around a hop to or from 0 Hz, taking off the long mean leaves a line that is not there.
    const auto with_dc = [&](int bin) {
        return std::norm(d_spectrum.at(bin) + (bin ? -0.5f : 1.0f) * dc);
    };
    const double dc_power = std::min(std::norm(dc), with_dc(0));

    int peak = 0;
    double power = 0, score = 0;
    for (int bin = -d_spectrum.size() / 2; bin < d_spectrum.size() / 2; bin++) {
        if (d_spectrum.power(bin) <= clear)
            continue;
        const float own = std::abs(bin) > 1 ? d_spectrum.power(bin)
                                            : std::min(d_spectrum.power(bin), with_dc(bin));
        if (const double liked = own * preference(bin * bin_hz, before);
            own > clear && liked > score)
            peak = bin, power = own, score = liked;
    }

    const double hz = d_spectrum.peak_at(peak) * bin_hz;
    const double dc_width = DC_WIDTH_CYCLES / d_config.dc_seconds *
                            (before.where == place::BESIDE_DC ? 1 : DC_HYSTERESIS);
    const bool is_at_dc = std::abs(hz) < dc_width;
    // A tag's sidebands mirror each other about the carrier.
    const bool is_sideband = peak != 0 && d_spectrum.power(-peak) > MIRRORED * power;

    if (power > 0 && before.where == place::BLOCKED && (is_at_dc || is_sideband) &&
        dc_power < power)
        return carrier_state{ place::BLOCKED, 0, power };
    if (power > 0 && is_sideband && dc_power < power / DC_DOUBT &&
        std::abs(hz) < d_config.sideband_hz && d_config.offset == 0)
        return carrier_state{ place::BLOCKED, 0, power };
    if (power > 0 && is_at_dc)
        return carrier_state{ place::AT_DC, 0, std::max(power, dc_power) };
    if (score > dc_power * preference(0, {}) / dc_doubt(dc_power) &&
        !(is_sideband && power < 2 * dc_power))
        return carrier_state{ place::BESIDE_DC, hz, power };
    if (dc_power > clear && dc_power * STAYING > before.power &&
        std::abs(d_config.offset) < NEAR_HZ + (before.power > 0) * d_config.sample_rate)
        return carrier_state{ place::AT_DC, 0, dc_power };
    return std::nullopt;
}

} // namespace gr::backscatter::kernel
