// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/tx/keyer.h"
#include "pulse_reader.h"
#include <gnuradio/backscatter/gen2/gen2_tag_air.h>
#include <gnuradio/gr_complex.h>
#include <deque>

namespace gr::backscatter::kernel::gen2 {

//! The analog part of simulated tags: their power, their envelope detector and their switches.
class tag_switches
{
public:
    tag_switches(double sample_rate, size_t tags, gen2_responder respond);

    //! The carrier's amplitude is about 1 while it is on. There is an output for each tag.
    void convert(const gr_complex* carrier, size_t count, float* const* switches);

private:
    struct running_reply {
        size_t tag;
        int64_t position; //!< of the next sample that it gives
        keyer waveform;
    };
    struct power_up {
        double time, off_seconds;
    };

    void follow_power(size_t count);
    void answer(const interruption& heard);

    double d_sample_rate;
    size_t d_tags;
    gen2_responder d_respond;
    pulse_reader d_pulses;
    std::vector<float> d_envelope;
    int64_t d_position = 0;
    std::optional<int64_t> d_last_powered;
    std::deque<power_up> d_power_ups; //!< from the last before the latest command
    std::vector<running_reply> d_replies;
};

} // namespace gr::backscatter::kernel::gen2
