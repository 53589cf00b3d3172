// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/gen2/gen2_config.h>
#include <gnuradio/backscatter/gen2/gen2_inventory.h>

namespace gr::backscatter {

//! What has been heard of an EPC Gen2 exchange, and the deframers that add to it.
struct gen2_listener {
    /*!
     * It makes its own PDUs, because a reader and its tags send thousands of packets a second.
     * Its status has the inventory too.
     */
    std::function<deframer_design(const gen2_config&)> deframer;
    std::function<gen2_inventory()> inventory; //!< for any thread
};

BACKSCATTER_API gen2_listener make_gen2_listener();

//! A command, or else the slot that follows a Query. Times are seconds.
struct gen2_event {
    double start, end;         //!< a slot lasts from the Query's end to an RN16's
    std::vector<uint8_t> bits; //!< of a command, without its CRC
    bool is_answered;          //!< by any number of tags
    gen2_levels levels;        //!< NaN unless one tag alone answered
};

//! For a reader that listens to itself. It needs IQ.
BACKSCATTER_API deframer_design gen2_event_deframer(const gen2_config& config,
                                                    pdu_maker<gen2_event> make_pdu);

} // namespace gr::backscatter
