// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/box_resampler.h"
#include "kernel/interference/interference_canceller.h"
#include "kernel/side_channels.h"
#include "carrier_follower.h"
#include "phase_detrender.h"
#include <gnuradio/backscatter/ook/envelope_config.h>

#include <optional>

namespace gr::backscatter::kernel {

/*!
 * A steady carrier's power, and beside it its phase. Between them they hear a tag in any
 * direction, and a deframer weights each by its own noise.
 *
 * The notes are the carrier's frequency, and 1 if its level is the true one.
 */
class steady_envelope
{
public:
    explicit steady_envelope(const envelope_config& config);

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

    side_channels take_side_channels() { return std::exchange(d_side, {}); }

private:
    void take_events();
    void detect(bool has_ended, std::vector<float>& out);

    double d_inputs_per_output;
    unsigned d_decimation;
    carrier_follower d_follower;
    std::optional<interference_canceller> d_canceller;
    phase_detrender d_detrender;
    box_resampler d_power_resampler, d_phase_resampler;

    std::vector<gr_complex> d_channel;
    std::vector<float> d_fresh, d_powers, d_phases;
    std::deque<int64_t> d_breaks; //!< in the channel's samples
    std::deque<carrier_follower::event> d_notes;
    int64_t d_detected = 0, d_given = 0;
    side_channels d_side;
};

} // namespace gr::backscatter::kernel
