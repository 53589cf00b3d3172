// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/mixer.h"
#include <gnuradio/backscatter/sinks/transmit_config.h>

namespace gr::backscatter::kernel {

//! Fits a signal for the air: limits it, ramps it up and down, scales it and shifts it.
class transmit_shaper
{
public:
    explicit transmit_shaper(const transmit_config& config);

    //! Gives how many it took, which is as many as it wrote.
    size_t push(const gr_complex* samples, size_t count, gr_complex* out);
    //! The last sample fading out, which needs no more input, and then the padding; 0 after it.
    size_t finish(gr_complex* out, size_t room);
    void ramp_up_again() { d_risen = 0; }

    //! Whether only finish() is left to call.
    bool is_ending() const { return d_finished > 0 || d_pushed == d_most_pushed; }
    uint64_t samples() const { return d_pushed + std::min(d_finished, d_ramp); }
    uint64_t overdriven() const { return d_overdriven; }

private:
    float ramp_at(uint64_t step) const;

    const transmit_config d_config;
    const uint64_t d_ramp, d_most_pushed;
    mixer d_mixer;
    gr_complex d_last = 0;
    uint64_t d_risen = 0, d_pushed = 0, d_finished = 0, d_overdriven = 0;
};

} // namespace gr::backscatter::kernel
