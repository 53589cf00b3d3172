// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carrier_frame.h"

#include <cstdint>
#include <deque>
#include <optional>

namespace gr::backscatter::kernel {

/*!
 * Puts the local mean in place of a burst of noise, and lists it as an erasure.
 *
 * A burst is a short rise of power that is white and circular, as no tag's is: a switch moves
 * the signal along one line, and a lone sideband is a tone. Or it is a lone impulse, far
 * shorter than a chip. It is blanked only if it would drown the tag around it.
 */
class burst_blanker
{
public:
    struct blank_span {
        int64_t first, end;
    };

    burst_blanker(double sample_rate, double chip_rate);

    //! Works on the stream before \p end. Returns the position up to which it has done.
    int64_t advance(carrier_frame& stream, int64_t end, bool has_ended);
    //! How many samples before that position it still reads.
    int64_t history() const { return d_margin; }
    //! In order. The caller removes those that it has used.
    std::deque<blank_span>& blanks() { return d_blanks; }

private:
    void blank(carrier_frame& stream, int64_t first, int64_t end, int64_t stream_end);

    double d_samples_per_chip;
    int64_t d_segment, d_margin, d_longest;
    int64_t d_position = 0;
    std::optional<int64_t> d_rise; //!< where the power rose, if it has not yet fallen
    std::deque<blank_span> d_blanks;
    float d_median = 0; //!< of the segments' variances
};

} // namespace gr::backscatter::kernel
