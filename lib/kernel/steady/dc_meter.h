// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"
#include <gnuradio/gr_complex.h>

namespace gr::backscatter::kernel {

//! A stream's mean under a Hann window, which a carrier a few cycles away does not disturb.
class dc_meter
{
public:
    //! \p piece_samples is a multiple of 16.
    dc_meter(size_t piece_samples, int64_t window_pieces)
        : d_piece(piece_samples), d_window(window_pieces)
    {
    }

    void add_piece(const gr_complex* samples);
    int64_t pieces() const { return d_sums.end(); }
    //! How many must have been added for at() to have its whole window.
    int64_t pieces_needed(int64_t piece) const
    {
        return std::max(piece + d_window / 2, d_window);
    }

    //! At the start of a piece. The window moves, or shrinks, to lie inside the stream.
    gr_complex at(int64_t piece) const;
    void forget_before(int64_t piece) { d_sums.forget_before(piece - d_window); }

private:
    //! Under ramps that fall and rise, so that the window is smooth within a piece too.
    struct sums {
        gr_complex early, late;
    };

    size_t d_piece;
    int64_t d_window;
    sliding_buffer<sums> d_sums;
};

} // namespace gr::backscatter::kernel
