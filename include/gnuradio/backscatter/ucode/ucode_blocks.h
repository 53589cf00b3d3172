// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/converter.h>
#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/ucode/ucode_config.h>

namespace gr::backscatter {

//! For frames in the output of an envelope_detector with one branch, or two.
BACKSCATTER_API deframer_design ucode_deframer(const ucode_config& config,
                                               pdu_maker<ucode_detection> make_pdu,
                                               unsigned branches = 1);

/*!
 * |I| + |Q| of each run of \p chips in the output of an envelope_detector. Alternating chips of
 * 0 and 1 give \p chips, at any timing (Parks 2014, lemma 5.1).
 */
BACKSCATTER_API converter_design ucode_correlator(double envelope_rate,
                                                  double chip_rate,
                                                  unsigned chips,
                                                  bool is_power);

} // namespace gr::backscatter
