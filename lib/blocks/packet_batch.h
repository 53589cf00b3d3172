// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <cstddef>
#include <functional>

namespace gr::backscatter {

/*!
 * Frames whose packets are yet to be made. A deframer sends these in place of PDUs when a
 * packet_sink is all that listens, which then makes the packets in its own thread.
 */
struct packet_batch final : pmt::pmt_base {
    size_t size = 0;
    //! Once for each, in order. It gives a PDU, a packet_record, or null for no packet.
    std::function<pmt::pmt_t(size_t)> make;
};

//! Whether \p port has one subscriber, and that is a packet_sink.
bool feeds_only_a_packet_sink(gr::block& block, const pmt::pmt_t& port);

} // namespace gr::backscatter
