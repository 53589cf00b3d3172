// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chip_fit.h"
#include "sync_search.h"

namespace gr::backscatter::kernel {

struct demodulated_frame {
    bit_vector bits;                //!< without the closing bit
    std::vector<double> boundaries; //!< of the chips, in samples of the stream
    chip_fit fit;                   //!< of the whole frame
    chip_fit sync_fit;
    double confidence = 0;
    unsigned wrong_sync_chips = 0;
};

//! What is expected after a sync word.
struct frame_shape {
    size_t bits;
    bool closed; //!< by one more bit, a 1
    bool is_header = false;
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
