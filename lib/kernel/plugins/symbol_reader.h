// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/frames/line_decoder.h"
#include "kernel/sync/timing_filter.h"
#include "symbol_scores.h"

#include <gnuradio/backscatter/chips/deframer_config.h>

namespace gr::backscatter::kernel {

//! A place where the highest scores spell the sync word, or nearly. Times count positions.
struct symbol_candidate {
    static constexpr size_t MOST_SEARCHED = 32; //!< of the sync word's symbols

    timing_filter::symbol clock;
    unsigned errors;
    bool is_inverted; //!< the order of the symbols is reversed
    double score;
};

struct symbol_reading {
    soft_bits data;
    double start, end, clock_error;
    double snr; //!< of the lead of each symbol's score over the next best
    frame_trace trace;
};

/*!
 * Follows the clock with an early-late detector, and decodes so many \p bits.
 *
 * A log-likelihood is taken as a multiple of the score. That multiple is the one for which the
 * decided symbols' leads are consistent: twice their mean over their variance.
 */
symbol_reading read_symbols(const deframer_config& config,
                            const symbol_scores& scores,
                            const symbol_candidate& start,
                            size_t bits);

} // namespace gr::backscatter::kernel
