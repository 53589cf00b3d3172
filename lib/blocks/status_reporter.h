// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frame_trace.h>
#include <gnuradio/block.h>
#include <chrono>
#include <cmath>

namespace gr::backscatter {

//! A deframer's message port "status".
class status_reporter
{
public:
    explicit status_reporter(gr::block& block);

    bool is_watched() const { return !pmt::is_null(d_block.message_subscribers(d_port)); }
    void keep(frame_trace trace);
    //! Follows the carrier that a demodulator has found.
    void read(const tag_t& tag);
    void forget_carrier() { d_carrier_hz = NAN; }

    //! Not if it reported a moment ago, unless this \p is_last.
    bool is_due(bool is_last) const;
    //! Adds to the dict \p status, and publishes that.
    void
    report(pmt::pmt_t status, const std::map<std::string, uint64_t>& outcomes, bool is_last);

private:
    gr::block& d_block;
    const pmt::pmt_t d_port = pmt::mp("status");
    double d_carrier_hz = NAN;
    frame_trace d_trace;
    uint64_t d_traces = 0;
    std::chrono::steady_clock::time_point d_due;
};

} // namespace gr::backscatter
