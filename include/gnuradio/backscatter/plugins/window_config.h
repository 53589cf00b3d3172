// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstddef>
#include <functional>

namespace gr::backscatter {

//! How a stream is cut into windows, one for each place at which a symbol might begin.
struct window_config {
    double sample_rate = 0, symbol_rate = 0;
    double offset = 0;            //!< of the carrier, Hz
    bool follows_carrier = false; //!< a steady one, wherever it is and as it drifts
    unsigned symbols = 2;
    unsigned positions = 16;          //!< windows that begin within one symbol
    unsigned samples_per_symbol = 16; //!< a multiple of that
    unsigned margin = 0;              //!< symbols before and after, in each window
};

//! Gets the \p count samples that so many \p windows cover, and gives each a score for each
//! symbol.
using window_scorer =
    std::function<void(const gr_complex* samples, size_t count, size_t windows, float* scores)>;

} // namespace gr::backscatter
