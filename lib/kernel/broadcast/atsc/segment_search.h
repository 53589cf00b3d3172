// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/broadcast/rebuilder.h"
#include <optional>

namespace gr::backscatter::kernel::atsc {

struct path {
    gr_complex gain; //!< at the pilot
    double delay;    //!< in symbols, after the strongest path
};

//! What the segment syncs tell. Times are in samples after the search's first.
struct acquisition {
    double samples_per_symbol;
    double symbol_time;     //!< of any one symbol, on the strongest path
    double pilot_frequency; //!< in turns a sample
    double pilot_phase;     //!< in turns, at time 0
    gr_complex dc;          //!< the radio's
    std::vector<path> paths;
};

/*!
 * Adds up the segments for each clock that the radio may have. The data average out, and leave
 * the sync as it came through the channel. \p pilot is in turns a sample.
 */
std::optional<acquisition> find_segments(const broadcast_search& search, double pilot);

} // namespace gr::backscatter::kernel::atsc
