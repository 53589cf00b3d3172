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

} // namespace gr::backscatter
