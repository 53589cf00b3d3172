// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matched_frame.h"
#include "tag_memory.h"
#include <list>

namespace gr::backscatter::kernel {

/*!
 * From an unbroken run of sideband blocks to frames, by matching the FM waveforms of each tag
 * in a memory. It has no discriminator, and so no threshold. Candidates are read side by side,
 * so that none waits for another and little of the signal is kept.
 */
class matched_finder
{
public:
    //! The run begins \p origin seconds into the stream.
    matched_finder(const tone_config& config,
                   const tag_memory& tags,
                   const sideband_block& first,
                   double origin);
    matched_finder(const matched_finder&) = delete;

    static bool suits(const tone_config& config);

    void push(const sideband_block& block, tone_attempts& out);
    void finish(tone_attempts& out);

    bool continues_with(const sideband_block& block) const;
    double end() const { return d_origin + d_store.end_of_signal(); }
    //! Every attempt whose place is before this has been given.
    double settled_until() const;

    //! What a packet that has just ended shows of its tag, whichever way it was read.
    std::optional<tag_sighting> study(const tone_attempt& packet) const;

private:
    //! Reads the frames of one version of one tag.
    struct listener {
        listener(const tone_config& config, const tag_memory::sought_tag& sought)
            : version(sought.version), shapes(config, sought.tag)
        {
        }

        const uint64_t version;
        const symbol_shapes shapes;
        std::optional<matched_search> search; //!< none, once it only finishes its frames
        std::list<matched_frame> frames;
    };

    void choose_listeners();
    void read(bool has_ended, tone_attempts& out);
    void read(listener& own, bool has_ended, tone_attempts& out);

    const tone_config& d_config;
    const tag_memory& d_tags;
    const known_symbols d_known;
    const double d_origin, d_symbol_seconds;
    sideband_store d_store;
    std::list<listener> d_listeners;
    int64_t d_next_block = 0;
    double d_weak_until = -1, d_searched_until = 0;
};

} // namespace gr::backscatter::kernel
