// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/chips/deframer_config.h>
#include <gnuradio/backscatter/converter.h>
#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/plugins/window_config.h>

namespace gr::backscatter {

//! Samples to soft symbols, by a function of the user's: a row of scores for each window.
BACKSCATTER_API converter_design symbol_demodulator(const window_config& config,
                                                    window_scorer score);

//! For frames in those. A chip of \p config is a symbol, and its samples are the positions.
BACKSCATTER_API deframer_design symbol_deframer(const deframer_config& config,
                                                pdu_maker<detection> make_pdu);

} // namespace gr::backscatter
