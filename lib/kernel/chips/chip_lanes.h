// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync_search.h"
#include <map>

namespace gr::backscatter::kernel {

/*!
 * Streams of soft chips that carry the same tag, each searched for the sync word. The first is
 * always there; others, such as further stations, may begin at any time.
 */
class chip_lanes
{
public:
    explicit chip_lanes(const deframer_config& config);

    //! Samples of the other lanes, from \p ahead samples after end(). They precede the first's.
    void push_others(int64_t ahead, const std::vector<std::vector<float>>& lanes);
    //! Candidates come in order, and one for all the lanes that have it.
    void push(const float* samples, size_t count, std::deque<candidate>& found);
    //! Holds the last samples until all that was pushed has been searched.
    void finish(std::deque<candidate>& found);
    void forget_before(int64_t position);

    size_t size() const { return d_lanes.size(); }
    const sliding_buffer<float>& operator[](size_t lane) const { return d_lanes[lane].stream; }
    //! Whether it has begun by \p position, and has not paused there.
    bool has_signal(size_t lane, int64_t position) const;
    int64_t end() const { return d_end; }
    //! No candidate that is still to be found starts before this sample.
    double settled_until() const;
    double trials_per_chip() const { return d_lanes[0].search.trials_per_chip(); }

private:
    struct lane {
        lane(const deframer_config& config, int64_t origin);

        int64_t origin, searched_until;
        sliding_buffer<float> stream;
        sync_search search;
    };

    void append(lane& to, const float* samples, size_t count) const;
    void search(std::deque<candidate>& found);
    double searched_by_all() const;

    const deframer_config* d_config;
    std::vector<lane> d_lanes;
    int64_t d_end = 0;
    std::multimap<double, candidate>
        d_unsorted; //!< by their starts, until every lane has passed
};

} // namespace gr::backscatter::kernel
