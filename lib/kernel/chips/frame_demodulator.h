// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "diversity_branches.h"
#include "frame_doubts.h"

#include <cstdint>
#include <utility>

namespace gr::backscatter::kernel {

//! What is expected after a sync word.
struct frame_shape {
    size_t bits;
    double closed; //!< the probability that one more bit, a 1, follows
    bool is_part = false;
};

struct demodulated_frame {
    soft_bits data;  //!< without the closing bit
    detection found; //!< where it lies and how strong it is; without bits or verdict
    double evidence =
        0; //!< the log-likelihood ratio against no tag, less its hypothesis's cost
    double sync_evidence = 0;
    double last_chip_length = 0; //!< in nominal chips
    int polarity = 0;            //!< or 0, if the first branch does not tell
    bool could_be_closed = false;
    uint64_t work = 0;

    // Only of a frame that is not hopeless:
    bool is_possible = true, is_intact = false;
    bool is_proven = false;        //!< by a check that another signal would hardly pass
    frame_doubts doubts;           //!< unless it is
    double other_reading_odds = 0; //!< that another hypothesis holds, and gives other bits
};

//! The stretch of the stream that a frame can reach, however its clock runs.
std::pair<int64_t, int64_t>
frame_span(const deframer_config& config, const candidate& start, frame_shape shape);

/*!
 * Reads what lies behind one candidate, under the hypothesis with the greatest posterior. It
 * gives up early on a frame that will not reach \p wanted_evidence.
 */
demodulated_frame demodulate_frame(const deframer_config& config,
                                   const diversity_branches& branches,
                                   const candidate& start,
                                   frame_shape shape,
                                   double wanted_evidence,
                                   bool with_trace);

} // namespace gr::backscatter::kernel
