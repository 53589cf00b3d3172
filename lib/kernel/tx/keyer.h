// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_walker.h"

namespace gr::backscatter::kernel {

/*!
 * Turns bursts into a switch waveform. A sample is the share of its time that the switch
 * is on, so edges need not fall on samples.
 */
class keyer
{
public:
    keyer(double sample_rate, burst_supply next_burst);

    //! Returns how many samples it wrote: fewer than \p count only after the last burst.
    size_t generate(float* out, size_t count);

private:
    bool next_run();

    burst_walker<burst> d_bursts;
    // The current run of one state. Its end counts from the start of the next sample.
    float d_state = 0;
    double d_run_end = 0;
};

} // namespace gr::backscatter::kernel
