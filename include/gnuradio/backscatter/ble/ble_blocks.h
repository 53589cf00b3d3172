// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/ble/ble_config.h>
#include <gnuradio/backscatter/ble/pulse.h>
#include <gnuradio/backscatter/converter.h>
#include <gnuradio/backscatter/deframer.h>

namespace gr::backscatter {

//! How a stream holds channels at BLE_WIDE_RATE.
enum class ble_layout {
    ROWS,    //!< an item has a sample of each
    IN_TURN, //!< an item is one sample, so a retune can change their number freely
    CAPTURE, //!< the capture itself, which has that rate. For a deframer only
};

//! From a capture to these channels. There may be none.
BACKSCATTER_API converter_design ble_splitter(double sample_rate,
                                              const std::vector<ble_channel>& channels,
                                              ble_layout layout);

//! For LE 1M packets.
BACKSCATTER_API deframer_design ble_deframer(const ble_config& config,
                                             ble_layout layout,
                                             pdu_maker<ble_detection> make_pdu);

//! For bursts in the output of an envelope_detector.
BACKSCATTER_API deframer_design pulse_deframer(double sample_rate, pdu_maker<pulse> make_pdu);

} // namespace gr::backscatter
