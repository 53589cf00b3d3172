// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chip_fit.h"
#include "stream_window.h"
#include "sync_search.h"

namespace gr::backscatter::kernel {

struct demodulated_frame {
    soft_bits data; //!< without the closing bit
    std::vector<double>
        boundaries; //!< of the chips up to the last bit's, in the stream's samples
    chip_fit fit;   //!< of the whole frame
    chip_fit sync_fit;
    unsigned wrong_sync_chips = 0;
    bool is_misplaced = false; //!< the sync word fits far worse than the bits after it
    bool could_be_closed = false;

    // Only of a whole frame that is not hopeless:
    bool is_possible = true, is_intact = false;
    bool is_proven = false; //!< by a check that another signal would hardly pass
    double other_sync_odds = 0;
    double other_reading_odds = 0; //!< that its clock was another, and so its bits are
    double weakest_stretch = 1;
    bool follows_silence = false, precedes_silence = false;
};

//! What is expected after a sync word.
struct frame_shape {
    size_t bits;
    double closed; //!< the probability that one more bit, a 1, follows
    bool is_part = false;
};

//! The stretch of the stream that a frame can reach, however its clock runs.
std::pair<int64_t, int64_t>
frame_span(const deframer_config& config, const candidate& start, frame_shape shape);

/*!
 * Recovers the clock and the bits behind one candidate. It gives up early on a frame that
 * will not reach \p wanted_evidence.
 */
demodulated_frame demodulate_frame(const deframer_config& config,
                                   const sliding_buffer<float>& stream,
                                   const candidate& start,
                                   frame_shape shape,
                                   double wanted_evidence);

//! From the sync word to the last bit, as they were decided.
bit_vector chips_of(const demodulated_frame& frame, const deframer_config& config);

//! The stream under a frame, averaged over half a chip.
frame_trace trace_of(const demodulated_frame& frame,
                     const deframer_config& config,
                     const sliding_buffer<float>& stream);

} // namespace gr::backscatter::kernel
