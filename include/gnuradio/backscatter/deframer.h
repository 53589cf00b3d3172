// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/fallible.h>
#include <map>
#include <optional>

namespace gr::backscatter {

//! Where a detection's times count from: the input's start, or the last gap in it.
struct time_origin {
    double seconds = 0;                 //!< since the input's start
    std::optional<double> utc_at_start; //!< as the samples since that gap imply it
};

//! It gives a PDU or a packet_record. A null result is not published. Nor is a symbol, which is
//! the outcome to count it under.
template <typename Detection>
using pdu_maker = std::function<pmt::pmt_t(const Detection&, const time_origin&)>;

/*!
 * \brief Finds frames in a stream, and publishes them on "packets".
 *
 * What the bits mean is left to callbacks. They run in the block's thread, or in that of a
 * packet_sink if nothing else listens.
 *
 * A few times a second, "status" gets a PDU without data for a monitor: the legend, the
 * outcomes, and the trace of the last packet. The block never waits for its subscribers.
 */
class BACKSCATTER_API deframer : virtual public gr::block, public fallible
{
public:
    using sptr = std::shared_ptr<deframer>;

    //! How many candidates ended in each way.
    virtual std::map<std::string, uint64_t> outcomes() const = 0;

    //! What else it has found out, for a hint or a summary.
    virtual std::map<std::string, double> findings() const = 0;

    //! A dict that goes into every status. Set it before the flowgraph starts.
    virtual void set_legend(pmt::pmt_t legend) = 0;
};

} // namespace gr::backscatter
