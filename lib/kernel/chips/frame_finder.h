// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lane_combiner.h"
#include "../outcomes.h"
#include <optional>

namespace gr::backscatter::kernel {

/*!
 * Finds line-coded frames in a stream of soft chips.
 *
 * A candidate is tried even inside another, so a false start cannot hide a true frame
 * behind it. Of frames that overlap, the best is reported.
 */
class frame_finder
{
public:
    explicit frame_finder(deframer_config config);
    frame_finder(const frame_finder&) = delete;

    //! Further streams with the same tag in them; see chip_lanes.
    void push_others(int64_t ahead, const std::vector<std::vector<float>>& lanes)
    {
        d_lanes.push_others(ahead, lanes);
    }
    void push(const float* samples, size_t count, std::vector<detection>& out);
    //! What is pushed after this is a new stream.
    void finish(std::vector<detection>& out);

    const outcome_counts& outcomes() const { return d_outcomes; }

private:
    struct attempt {
        const char* outcome;
        std::optional<detection> frame = std::nullopt; //!< if a tag is there beyond doubt
        double evidence = 0;
        candidate start = {};
    };

    void examine_candidates(std::vector<detection>& out);
    double sidelobe_reach(const candidate& start) const;
    //! Whether it is a sidelobe, not worth the work.
    bool is_outdone(const candidate& start) const;
    //! Nothing, if it needs more of the stream.
    std::optional<attempt> examine(const candidate& start);
    attempt judge(const combined_frame& reading) const;
    const char* stage_or_noise(const char* stage, const combined_frame& reading) const;
    double evidence_needed(double free_bits) const;
    double data_end(const demodulated_frame& frame) const;
    bool is_cut_off(const demodulated_frame& frame) const;
    void contend(attempt next, const candidate& start);
    void release_before(double sample, std::vector<detection>& out);

    deframer_config d_config;
    chip_lanes d_lanes;
    double d_min_evidence;
    std::optional<int64_t> d_stream_end;
    std::deque<candidate> d_candidates;
    unsigned d_fixed_bits;           //!< 0 if a header gives the length
    unsigned d_first_candidate_bits; //!< 0 until its header has been read
    std::optional<attempt> d_held;   //!< until no later frame can overlap it
    std::optional<attempt> d_failed; //!< until its sync word has passed
    outcome_counts d_outcomes;
};

} // namespace gr::backscatter::kernel
