// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/gen2/gen2_passage.h>
#include <gnuradio/gr_complex.h>
#include <cstddef>
#include <cstdint>

namespace gr::backscatter::kernel::gen2 {

//! A carrier of 1, and dips in it whose edges are raised cosines. They need not fall on
//! samples.
class dip_keyer
{
public:
    dip_keyer(double sample_rate, double edge_seconds, float depth, passage_supply next);

    //! Writes no further than the end of a passage. Returns 0 only after the last.
    size_t generate(gr_complex* out, size_t count);

private:
    float step_at(double seconds) const;

    double d_sample_rate, d_edge_seconds;
    float d_depth;
    passage_supply d_next;
    gen2_passage d_passage;
    int64_t d_position = 0, d_length = 0; //!< samples, in the passage
    size_t d_edge = 0;                    //!< the fall of the first dip that is not over
};

} // namespace gr::backscatter::kernel::gen2
