// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gap_watch.h"
#include <gnuradio/backscatter/deframer.h>
#include <mutex>

namespace gr::backscatter {

/*!
 * Cuts a stage's input at gaps and changes of settings, and keeps its time. The input may come
 * from a source or from another stage.
 */
class stage_input
{
public:
    struct run {
        int length = 0;
        bool follows_break = false;
        pmt::pmt_t changes; //!< null if there are none
        time_origin origin; //!< of the stretch since the last break
        bool has_new_utc = false;
        std::vector<tag_t> descriptions; //!< all other tags, in order
    };

    stage_input(gr::block& block, unsigned ports, double rate);

    //! The items a second, from the last break on.
    void set_rate(double rate) { d_rate = rate; }
    void change(const pmt::pmt_t& changes);
    //! For another stream.
    void reset() { d_origin = {}, d_origin_item.reset(); }

    //! As much of the next \p available items as has no break. It must then be consumed.
    run next(int available);

private:
    std::vector<tag_t> stage_tags(unsigned port, int available);
    double seconds_at(uint64_t item) const;

    gr::block& d_block;
    double d_rate;
    std::vector<tags::gap_watch> d_gap_watches;
    time_origin d_origin;
    std::optional<uint64_t> d_origin_item;
    std::mutex d_mutex; //!< for d_asked
    pmt::pmt_t d_asked;
};

} // namespace gr::backscatter
