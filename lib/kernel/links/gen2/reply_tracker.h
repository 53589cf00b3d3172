// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/timing_filter.h"
#include "cell_codes.h"
#include "preamble_search.h"
#include <gnuradio/backscatter/frame_trace.h>
#include <gnuradio/backscatter/path_point.h>
#include <optional>

namespace gr::backscatter::kernel::gen2 {

//! A reply as it was demodulated, before anything is known of what it should say.
struct reply_signal {
    reply_link link;  //!< with the frequency as measured
    bit_vector bits;  //!< a few more than it seemed to have
    size_t measured;  //!< how many it seemed to have, without the dummy 1
    bool is_cut_off;  //!< by the end of the stretch
    double start;     //!< seconds
    gr_complex swing; //!< half the difference between the switch's states, over their mean
    float misfit;     //!< the power in a cell that the bits do not explain
    float clarity;    //!< a cell's energy over N0, by the noise that bears on the decisions
    float carrier_power;
    frame_trace trace;
    std::vector<path_point> path_points; //!< if they are asked for
};

//! The swing is measured against the mean of the switch's two states, and a path against one.
inline gr_complex path_of(gr_complex swing) { return 2.0f * swing / (1.0f - swing); }

//! Follows one reply's clock, phase and level from its preamble until it fades.
class reply_tracker
{
public:
    reply_tracker(bool is_textbook, bool traces_path)
        : d_is_textbook(is_textbook), d_traces_path(traces_path)
    {
    }

    //! \p agility scales how fast the clock may wander. Nothing, if it fades at once.
    std::optional<reply_signal> read(const carrier_stretch& stretch,
                                     const reply_link& link,
                                     preamble_match match,
                                     size_t most_bits,
                                     double agility);

private:
    size_t follow(const carrier_stretch& stretch,
                  const reply_link& link,
                  const preamble_match& match,
                  size_t most_cells,
                  double agility);
    int
    slipped_chips(const carrier_stretch& stretch, const reply_link& link, size_t count) const;
    reply_signal decide(const reply_link& link, size_t count);
    std::vector<path_point>
    path_points(const carrier_stretch& stretch, const reply_link& link, size_t count) const;

    bool d_is_textbook, d_traces_path;
    std::vector<timing_filter::symbol> d_places; //!< the middle of each cell
    std::vector<gr_complex> d_cells, d_swing_sums, d_local_swings;
    std::vector<float> d_values, d_crosswise;
    cell_signs d_signs;
};

} // namespace gr::backscatter::kernel::gen2
