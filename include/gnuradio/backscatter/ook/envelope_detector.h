// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/converter.h>
#include <gnuradio/backscatter/ook/comparator_config.h>
#include <gnuradio/backscatter/ook/envelope_config.h>

namespace gr::backscatter {

/*!
 * The power in one channel, at a fixed number of samples a chip. Further \p branches are a
 * steady carrier's phase in radians, or the powers of further FM stations.
 */
BACKSCATTER_API converter_design envelope_detector(const envelope_config& config,
                                                   unsigned branches = 1);

//! The 0 and 1 that a tag's own receiver makes of that envelope.
BACKSCATTER_API converter_design analog_receiver(const envelope_config& envelope,
                                                 const comparator_config& config);

} // namespace gr::backscatter
