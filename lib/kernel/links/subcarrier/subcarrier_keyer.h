// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/tx/burst_walker.h"
#include <gnuradio/backscatter/subcarrier/tone_burst.h>

namespace gr::backscatter::kernel {

//! Turns bursts into a square wave from 0 to 1, whose phase runs on from chip to chip.
class subcarrier_keyer
{
public:
    subcarrier_keyer(double sample_rate, tone_supply next_burst);

    //! Returns how many samples it wrote: fewer than \p count only after the last burst.
    size_t generate(float* out, size_t count);

private:
    bool next_run();
    float level() const;

    double d_sample_rate;
    burst_walker<tone_burst> d_bursts;

    // The current run of one tone. Its end counts from the start of the next sample.
    double d_run_end = 0, d_step = 0, d_turns = 0;
    bool d_is_on = false, d_is_inverted = false;
};

} // namespace gr::backscatter::kernel
