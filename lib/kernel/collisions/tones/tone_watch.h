// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/collisions/mixture.h"

namespace gr::backscatter::kernel {

/*!
 * Finds where the tones are well above their noise, and no lone packet explains that. Tags on
 * the same tones can garble each other's soft chips until no sync word shows in those.
 */
class tone_watch
{
public:
    explicit tone_watch(const deframer_config& config);

    //! A packet, which leaves this \p noise in a soft chip. They come in order.
    void note_packet(stretch place, double noise, double power);
    //! Looks as far as \p until. All packets that begin before that must have been noted.
    void advance(const diversity_branches& streams, double until, std::deque<suspect>& found);
    //! No further suspect begins before this sample.
    int64_t settled_until() const { return d_loud_since; }

private:
    struct packet : stretch {
        double noise, power;
    };

    double power_of_block(const diversity_branches& streams) const;

    size_t d_chip, d_columns, d_sync_samples;
    std::deque<packet> d_packets;
    int64_t d_now = 0, d_loud_since = 0;
    double d_floor = INFINITY; //!< about the least power of a block
};

} // namespace gr::backscatter::kernel
