// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_estimate.h"
#include "sync_search.h"

#include <vector>

namespace gr::backscatter::kernel {

//! How far from a candidate's clock others are tried, as a share of it.
double clock_reach(const deframer_config& config, bool is_part);

/*!
 * Reads a frame under one hypothesis after another, the likeliest first, until one explains it
 * plainly or none is left. The one with the greatest posterior is then refined.
 */
class hypothesis_search
{
public:
    //! What falls far short of \p wanted_evidence gets only the first two, and no refinement.
    hypothesis_search(const frame_problem& problem,
                      const candidate& start,
                      bool is_part,
                      double wanted_evidence);

    const frame_estimate& best() const { return d_best; }
    bool is_hopeful() const;
    //! Whether more care would gain nothing: the chips are plain, or a CRC vouches for them.
    bool is_settled() const { return d_is_settled; }

    //! Undoes the frame's layers and applies its checks. What they mend goes into best().
    frame_reading read();
    //! Against best()'s bits: of the hypotheses that give others, and of a slipped clock.
    double odds_of_other_readings() const;

private:
    void consider(const hypothesis& guess);
    void consider_stray_clocks();
    void refine_rivals();
    bool needs_no_care() const;

    const frame_problem& d_problem;
    const deframer_config& d_config;
    bool d_is_part;
    double d_wanted;
    hypothesis d_searched;
    frame_estimate d_best;
    std::vector<frame_estimate> d_rivals;
    bool d_is_settled;
};

} // namespace gr::backscatter::kernel
