// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <gnuradio/backscatter/sinks/transmit_config.h>
#include <gnuradio/block.h>

namespace gr::backscatter {

struct transmit_status {
    bool is_running = false;
    uint64_t samples = 0;    //!< without the padding
    uint64_t overdriven = 0; //!< samples that were over full scale, or no numbers
    uint64_t underruns = 0;
    double blocked_seconds = 0; //!< since the next block last had room
};

/*!
 * \brief Goes before one of GNU Radio's radio sinks, and begins and ends what that sends.
 *
 * Those blocks cannot be ended, drop what their drivers still hold, and count no underruns.
 */
class BACKSCATTER_API transmit_gate : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<transmit_gate>;

    static sptr make(const transmit_config& config);

    virtual void end_stream() = 0;
    virtual transmit_status status() const = 0;
};

} // namespace gr::backscatter
