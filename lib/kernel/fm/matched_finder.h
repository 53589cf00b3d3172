// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matched_frame.h"
#include <list>

namespace gr::backscatter::kernel {

/*!
 * From an unbroken run of sideband blocks to frames, by matching the tag's FM waveforms. It has
 * no discriminator, and so no threshold. Candidates are read side by side, so that none waits
 * for another and little of the signal is kept.
 */
class matched_finder
{
public:
    //! The run begins \p origin seconds into the stream.
    matched_finder(const tone_config& config, const sideband_block& first, double origin);
    matched_finder(const matched_finder&) = delete;

    static bool suits(const tone_config& config);

    void push(const sideband_block& block, tone_attempts& out);
    void finish(tone_attempts& out);

    bool continues_with(const sideband_block& block) const;
    double end() const { return d_origin + d_store.end_of_signal(); }
    //! Every attempt whose place is before this has been given.
    double settled_until() const;

private:
    void read(bool has_ended, tone_attempts& out);

    const tone_config& d_config;
    const known_symbols d_known;
    const symbol_shapes d_shapes;
    const double d_origin;
    sideband_store d_store;
    matched_search d_search;
    std::list<matched_frame> d_frames;
    int64_t d_next_block = 0;
};

} // namespace gr::backscatter::kernel
