// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frame_trace.h>
#include <gnuradio/block.h>
#include <chrono>

namespace gr::backscatter {

//! A deframer's message port "status".
class status_reporter
{
public:
    explicit status_reporter(gr::block& block);

    void set_legend(pmt::pmt_t legend) { d_legend = std::move(legend); }
    //! \p value is asked at each report.
    void add(const std::string& key, std::function<pmt::pmt_t()> value)
    {
        d_added[key] = std::move(value);
    }
    bool is_watched() const { return !pmt::is_null(d_block.message_subscribers(d_port)); }
    void keep(frame_trace trace);
    //! Does nothing if it did so a moment ago, unless this \p is_last.
    void report(const std::map<std::string, uint64_t>& outcomes, bool is_last);

private:
    gr::block& d_block;
    const pmt::pmt_t d_port = pmt::mp("status");
    pmt::pmt_t d_legend = pmt::make_dict();
    std::map<std::string, std::function<pmt::pmt_t()>> d_added;
    frame_trace d_trace;
    uint64_t d_traces = 0;
    std::chrono::steady_clock::time_point d_due;
};

} // namespace gr::backscatter
