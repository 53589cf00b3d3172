// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_estimate.h"
#include "sync_search.h"

namespace gr::backscatter::kernel {

//! The steady clock that fits a frame best, and how well it is known.
struct stiff_clock {
    double start, chip_length;
    timing_filter::prior known;
};

/*!
 * Searches around a candidate's clock, over more and more of the frame. An error-correcting
 * code is read so far in the noise that a loop would slip, since a fifth of its edges are
 * wrong. Bits must be of one length.
 */
stiff_clock find_stiff_clock(const frame_problem& problem, const candidate& start);

} // namespace gr::backscatter::kernel
