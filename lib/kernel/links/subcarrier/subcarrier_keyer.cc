// SPDX-License-Identifier: GPL-3.0-or-later
#include "subcarrier_keyer.h"

#include "kernel/tx/square_wave.h"

namespace gr::backscatter::kernel {
namespace {

// A slower tone has too many harmonics to sum, and those that fold back are faint.
constexpr double LEAST_SUMMED_STEP = 1.0 / 64;

//! For how many turns a square wave has been on.
double time_on(double turns)
{
    const double whole = std::floor(turns);
    return whole / 2 + std::min(turns - whole, 0.5);
}

} // namespace

subcarrier_keyer::subcarrier_keyer(double sample_rate, tone_supply next_burst)
    : d_sample_rate(sample_rate), d_bursts(sample_rate, std::move(next_burst))
{
}

float subcarrier_keyer::level() const
{
    if (!d_is_on)
        return 0;
    const float own =
        d_step >= LEAST_SUMMED_STEP
            ? square_wave(TURN * d_turns, d_step, std::max(0.5, d_step))
            : (time_on(d_turns + d_step / 2) - time_on(d_turns - d_step / 2)) / d_step;
    return d_is_inverted ? 1 - own : own;
}

size_t subcarrier_keyer::generate(float* out, size_t count)
{
    for (size_t i = 0; i < count; i++, d_run_end -= 1) {
        while (d_run_end <= 0.5) {
            const double step = d_step, since = 0.5 - d_run_end;
            if (!next_run())
                return i;
            d_turns += (d_step - step) * since;
        }
        out[i] = level();
        d_turns += d_step;
        d_turns -= std::floor(d_turns);
    }
    return count;
}

bool subcarrier_keyer::next_run()
{
    const auto run = d_bursts.next();
    if (!run)
        return false;
    const switch_tone tone =
        run->chip ? d_bursts.current().tones.at(*run->chip) : switch_tone();
    d_is_on = tone.hz > 0, d_is_inverted = tone.is_inverted;
    if (d_is_on) // while it is off, the last tone's phase runs on
        d_step = tone.hz / d_sample_rate;
    d_run_end += run->samples;
    return true;
}

} // namespace gr::backscatter::kernel
