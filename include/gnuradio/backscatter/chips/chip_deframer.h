// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/chips/deframer_config.h>

namespace gr::backscatter {

//! For line-coded frames in soft chips, with a column for each diversity branch.
BACKSCATTER_API deframer_design chip_deframer(const deframer_config& config,
                                              pdu_maker<detection> make_pdu,
                                              unsigned branches = 1);

} // namespace gr::backscatter
