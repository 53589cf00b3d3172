// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crowd.h"
#include "kernel/chips/frame_contest.h"
#include "kernel/chips/frame_estimate.h"
#include "kernel/chips/work_limiter.h"
#include "tones/tone_watch.h"

namespace gr::backscatter::kernel {

/*!
 * Stands after a finder of single frames, and looks for several tags where that one saw more
 * than a tag and white noise. It holds the finder's results back meanwhile.
 */
class collision_resolver
{
public:
    explicit collision_resolver(const deframer_config& config);

    //! A frame as the finder has read it, or its first part. They come in the order of their
    //! starts.
    void consider(const frame_estimate& frame, bool is_clear, bool is_packet);

    /*!
     * Takes the finder's \p attempts, and gives those that are settled with what it adds. No
     * later frame begins before \p unsettled, which is infinite at the stream's end.
     */
    std::vector<attempt>
    settle(std::vector<attempt> attempts, const diversity_branches& streams, double unsettled);
    //! The first sample that it needs.
    int64_t needed_from(double unsettled) const;
    void restart();

private:
    //! A real tag's faults can look like another tag. Then ever fewer suspects are examined.
    struct backoff {
        unsigned in_vain = 0, skipped = 0; //!< in a row

        bool skips();
    };

    bool resolve(const diversity_branches& streams, bool has_ended);
    bool may_work(double until);
    void conclude(const diversity_branches& streams);
    double first_in_doubt(double otherwise) const;
    void take(attempt next);
    bool is_superseded(const attempt& old) const;

    const deframer_config& d_config;
    const bool d_is_possible;
    const double d_lead; //!< samples before a sync word in which another may begin
    work_limiter d_limiter;
    std::optional<tone_watch> d_watch;
    std::deque<suspect> d_suspects;
    std::optional<crowd> d_crowd; //!< of the first of those
    double d_examined_until = -INFINITY, d_worked_until = 0;
    std::array<backoff, 2> d_backoffs; //!< for frames that were lost, and for packets
    std::deque<attempt> d_held;
    std::multimap<double, attempt> d_settled; //!< by their starts
    std::deque<stretch> d_collisions;         //!< the last few
    std::deque<detection> d_given;            //!< likewise
};

} // namespace gr::backscatter::kernel
