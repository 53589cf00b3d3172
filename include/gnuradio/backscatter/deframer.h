// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/path_point.h>
#include <gnuradio/backscatter/stage.h>

namespace gr::backscatter {

//! Where a detection's times count from: the input's start, or the last break in it.
struct time_origin {
    double seconds = 0;                 //!< since the input's start
    std::optional<double> utc_at_start; //!< as the samples since the last gap imply it
};

//! It gives a PDU or a packet_record. A null result is not published. Nor is a symbol, which is
//! the outcome to count it under.
template <typename Detection>
using pdu_maker = std::function<pmt::pmt_t(const Detection&, const time_origin&)>;

//! From a packet's PDU, and the points that were measured within it, to messages.
using path_tracer = std::function<std::vector<pmt::pmt_t>(
    const pmt::pmt_t&, const std::vector<path_point>&, const time_origin&)>;

class frame_reader;

struct BACKSCATTER_API deframer_design {
    std::string name;
    double input_rate = 0; //!< in items a second
    unsigned input_width = 1;
    bool takes_capture = false;           //!< so it needs no converter, but a long buffer
    pmt::pmt_t legend = pmt::make_dict(); //!< which goes into every status
    std::function<std::unique_ptr<frame_reader>()> make_reader;

    //! Throws what making a block of it would.
    void check() const;
};

/*!
 * \brief Finds frames in a stream, and publishes them on "packets".
 *
 * What the bits mean is left to callbacks. They run in the block's thread, or in that of a
 * packet_sink if nothing else listens.
 *
 * A few times a second, "status" gets a PDU without data for a monitor: the legend, the
 * outcomes, and the trace of the last packet. The block never waits for its subscribers.
 */
class BACKSCATTER_API deframer : public stage
{
public:
    using sptr = std::shared_ptr<deframer>;

    //! A width of 0 is the design's.
    static sptr make(const deframer_design& design,
                     redesigner<deframer_design> redesign = {},
                     unsigned input_width = 0);

    //! How many candidates ended in each way.
    virtual std::map<std::string, uint64_t> outcomes() const = 0;

    //! Adds the port "trace", for the messages of \p tracer. Call it before the start.
    virtual void trace_with(path_tracer tracer) = 0;
};

} // namespace gr::backscatter
