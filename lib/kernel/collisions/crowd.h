// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mixture.h"

namespace gr::backscatter::kernel {

/*!
 * The tags in one stretch of the stream. It adds the likeliest sync word in what is left,
 * decides all the unread tags' chips jointly, fits their clocks and gains to those, and goes
 * round again. A tag whose CRC holds keeps its chips from then on.
 */
class crowd
{
public:
    crowd(const deframer_config& config, int64_t first, int64_t end);

    //! The stretch grows as its frames turn out to be longer.
    int64_t first() const { return d_first; }
    int64_t end() const { return d_end; }
    bool is_done() const { return d_is_done; }

    //! One round, for which the \p streams must reach end(). Returns the work, in fitted chips.
    uint64_t advance(const diversity_branches& streams);

    //! The frames that were read, but for their notes.
    std::vector<detection> frames(const diversity_branches& streams) const;
    //! How many tags overlap another, and how many of those were not read.
    std::pair<size_t, size_t> collided() const;
    //! All the frames that begin before this sample lie whole in the stretch.
    double covered_until() const;

private:
    bool add_tag();
    bool decide(uint64_t& work);
    void fit(collided_tag& tag);
    void extend_clock(collided_tag& tag) const;
    bool read(collided_tag& tag);
    double end_of(const collided_tag& tag) const;
    bool is_distinct(const collided_tag& tag) const;
    bool grow();

    const deframer_config& d_config;
    const double d_chip; //!< in samples
    const int64_t d_first, d_last_end;
    int64_t d_end;
    const std::unique_ptr<mixture> d_rest;
    std::vector<collided_tag> d_tags;
    std::vector<double> d_tried; //!< starts of sync words
    unsigned d_idle_rounds = 0;
    bool d_is_done = false;
};

} // namespace gr::backscatter::kernel
