// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <gnuradio/block.h>
#include <functional>
#include <memory>

namespace gr::backscatter {

/*!
 * \brief Calls a function for each packet on "packets".
 *
 * It takes PDUs from any block. A deframer that has no other subscriber sends it frames
 * instead, so the callback is given a function that makes the packet: a PDU, a packet_record,
 * or null if the frame turns out to be none.
 */
class BACKSCATTER_API packet_sink : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_sink>;
    using packet_maker = std::function<pmt::pmt_t()>;

    //! \p after_burst, if given, follows the last of the packets that came together.
    static sptr make(std::function<void(const packet_maker&)> callback,
                     std::function<void()> after_burst);
};

} // namespace gr::backscatter
