// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"

namespace gr::backscatter::kernel {

/*!
 * Fills the brief gaps in a carrier's power, such as DAB's null symbol, with its mean. A tag so
 * strong that it all but cancels the carrier does that too often to pass for one.
 */
class gap_bridge
{
public:
    using gaps = std::vector<std::pair<int64_t, int64_t>>;

    explicit gap_bridge(double sample_rate);

    //! Changes \p powers in place, and adds to \p found. Returns how far they are settled.
    int64_t bridge(sliding_buffer<float>& powers, bool has_ended, gaps& found);

private:
    int64_t d_longest, d_rest, d_memory; //!< in samples
    int64_t d_next = 0, d_low_since = 0, d_calm_since, d_averaged = 0;
    double d_mean = 0;
};

} // namespace gr::backscatter::kernel
