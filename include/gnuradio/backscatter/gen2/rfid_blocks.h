// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/fallible.h>
#include <gnuradio/backscatter/gen2/gen2_passage.h>
#include <gnuradio/backscatter/gen2/gen2_tag_air.h>
#include <gnuradio/sync_block.h>

namespace gr::backscatter {

/*!
 * \brief A reader's carrier, of amplitude 1, with commands in double-sideband ASK.
 *
 * It has handed on all of one passage before it asks for the next, so the supply may wait for
 * what that passage brings about.
 */
class BACKSCATTER_API gen2_transmitter : virtual public gr::sync_block, public fallible
{
public:
    using sptr = std::shared_ptr<gen2_transmitter>;
    //! An edge takes \p edge_seconds from end to end, and a dip takes \p depth off the carrier.
    static sptr
    make(double sample_rate, double edge_seconds, float depth, passage_supply next_passage);
};

//! \brief A reader's carrier in, and each tag's switch out. A function says what they reply.
class BACKSCATTER_API gen2_tag_switches : virtual public gr::sync_block, public fallible
{
public:
    using sptr = std::shared_ptr<gen2_tag_switches>;
    static sptr make(double sample_rate, size_t tags, gen2_responder respond);
};

} // namespace gr::backscatter
