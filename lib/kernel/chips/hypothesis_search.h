// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_estimate.h"

#include <vector>

namespace gr::backscatter::kernel {

//! The stretch of the stream that a frame can reach, however its clock runs.
std::pair<int64_t, int64_t>
frame_span(const deframer_config& config, const candidate& start, frame_shape shape);

/*!
 * Reads a frame under one hypothesis after another, the likeliest first, until one explains it
 * plainly or none is left. The one with the greatest posterior is then refined.
 */
class hypothesis_search
{
public:
    //! What falls far short of \p wanted_evidence gets only the first two, and no refinement.
    //! No further hypothesis is tried once the problem's work has reached \p allowance.
    hypothesis_search(const frame_problem& problem,
                      const candidate& start,
                      double wanted_evidence,
                      double allowance);

    const frame_estimate& best() const { return d_readings[0]; }
    bool is_hopeful() const;
    //! Whether more care would gain nothing: the chips are plain, or a CRC vouches for them.
    bool is_settled() const { return d_is_settled; }

    //! Undoes the frame's layers and applies its checks. What they mend goes into best().
    frame_reading read();
    //! Against best()'s bits: of the hypotheses that give others, and of a slipped clock.
    double odds_of_other_readings() const;

private:
    void promote(frame_estimate& reading);

    const frame_problem& d_problem;
    double d_wanted;
    std::vector<frame_estimate> d_readings; //!< the best is the first
    bool d_is_settled = false;
};

} // namespace gr::backscatter::kernel
