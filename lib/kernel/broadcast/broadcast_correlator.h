// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rebuilder.h"
#include <gnuradio/backscatter/broadcast_config.h>

namespace gr::backscatter::kernel {

//! A stretch of the input, and the steady carrier that stands for it if it was rebuilt.
struct broadcast_piece : steady_samples {
    int64_t first, end;
    bool follows_break; //!< its phase has nothing to do with that of the piece before
    double centre_hz = 0;

    bool is_rebuilt() const { return !samples.empty(); }
};

/*!
 * Looks for a digital broadcast, and rebuilds it for as long as that hears a tag better than
 * its power would. After a search in vain, it waits ever longer for the next.
 */
class broadcast_correlator
{
public:
    explicit broadcast_correlator(const broadcast_config& config);

    //! The pieces follow each other without holes, and lag by up to a search's length.
    void push(const gr_complex* samples, size_t count, std::vector<broadcast_piece>& out);
    void finish(std::vector<broadcast_piece>& out);

    //! Those of the last broadcast that it found, its `mer`, and the `rebuilt` share of the
    //! input.
    std::map<std::string, double> findings() const;

private:
    void advance(bool has_ended, std::vector<broadcast_piece>& out);
    void search(int64_t end);
    void give(std::vector<broadcast_piece>& out);
    void wait();

    broadcast_config d_config;
    int64_t d_margin, d_search_length;
    sliding_buffer<gr_complex> d_input;
    int64_t d_pushed = 0, d_given = 0, d_next_search = 0, d_found_at = 0, d_rebuilt = 0;
    double d_pause = 0; //!< seconds
    std::unique_ptr<rebuilder> d_rebuilder;
    steady_samples d_steady;
    std::map<std::string, double> d_findings;
};

} // namespace gr::backscatter::kernel
