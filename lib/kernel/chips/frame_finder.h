// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/collisions/collision_resolver.h"
#include "chip_finder.h"
#include "frame_contest.h"
#include "hypothesis_search.h"
#include "work_limiter.h"

namespace gr::backscatter::kernel {

/*!
 * Finds line-coded frames in a stream of soft chips.
 *
 * A candidate is tried even inside another, so a false start cannot hide a true frame
 * behind it. Of frames that overlap, the best is reported, unless they can all be read.
 */
class frame_finder final : public chip_finder
{
public:
    explicit frame_finder(deframer_config config);

    void push(const float* samples, size_t count, std::vector<detection>& out) override;
    void finish(std::vector<detection>& out) override;
    const outcome_counts& outcomes() const override { return d_outcomes; }
    //! So far, in chips that were fitted.
    uint64_t work() const { return d_limiters[0].total() + d_limiters[1].total(); }

private:
    //! In how many of the last frames something was seen, for priors that are learnt.
    struct recent_count {
        double seen = 0, frames = 0;

        void add(bool is_seen) { seen = 0.97 * seen + is_seen, frames = 0.97 * frames + 1; }
        //! Only every other case shows plainly. The \p prior counts as one frame.
        double share(double prior) const { return (2 * seen + prior) / (frames + 1); }
    };

    void examine_candidates();
    void give(double unsettled, std::vector<detection>& out);
    //! Whether it is a sidelobe, not worth the work.
    bool is_outdone(const candidate& start) const;
    //! Nothing, if it needs more of the stream.
    std::optional<attempt> examine(const candidate& start);
    //! The next to be read of the first candidate: its header, a part, or all.
    frame_shape next_shape(const candidate& start) const;
    //! Why a frame with this start need not be read on, or null.
    const char* fault_of_part(const hypothesis_search& search);
    attempt judge(hypothesis_search& search);
    const char* stage_or_noise(const char* stage, const frame_estimate& frame) const;
    double evidence_needed(double free_bits) const;
    double closing_probability() const;

    double d_min_evidence, d_sidelobe_samples;
    std::optional<int64_t> d_stream_end;
    std::deque<candidate> d_candidates;
    candidate d_recent = {}; //!< the best of those that have just passed
    struct {
        unsigned bits = 0, sound = 0; //!< its length, if known, and the bits found sound
        bool is_admitted = false;
    } d_progress;            //!< with the first candidate
    double d_traced = -1e18; //!< the start of the last frame that got a trace
    recent_count d_open_frames, d_other_syncs;
    std::array<work_limiter, 2> d_limiters; //!< for candidates that are not clear, and that are
    frame_contest d_contest;
    collision_resolver d_collisions;
    outcome_counts d_outcomes;
};

} // namespace gr::backscatter::kernel
