// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_demodulator.h"
#include <map>
#include <optional>
#include <string>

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

    void push(const float* samples, size_t count, std::vector<detection>& out);
    //! What is pushed after this is a new stream.
    void finish(std::vector<detection>& out);

    //! How many candidates ended in each way; the keys are in docs/command-line.md.
    const std::map<std::string, uint64_t>& outcomes() const { return d_outcomes; }

private:
    struct attempt {
        const char* outcome;
        std::optional<detection> frame = std::nullopt; //!< if a tag is there beyond doubt
        double evidence = 0;
        candidate start = {};
    };

    void append(const float* samples, size_t count);
    void examine_candidates(std::vector<detection>& out);
    double sidelobe_reach(const candidate& start) const;
    //! Whether it is a sidelobe, not worth the work.
    bool is_outdone(const candidate& start) const;
    //! Nothing, if it needs more of the stream.
    std::optional<attempt> examine(const candidate& start);
    attempt judge(const demodulated_frame& frame) const;
    const char* stage_or_noise(const char* stage, const chip_fit& sync_fit) const;
    double evidence_needed(double free_bits) const;
    double data_end(const demodulated_frame& frame) const;
    bool is_cut_off(const demodulated_frame& frame) const;
    void contend(attempt next, const candidate& start);
    void release_before(double sample, std::vector<detection>& out);

    deframer_config d_config;
    sync_search d_search;
    double d_min_evidence;
    sliding_buffer<float> d_stream;
    std::optional<int64_t> d_stream_end;
    std::deque<candidate> d_candidates;
    unsigned d_fixed_bits;           //!< 0 if a header gives the length
    unsigned d_first_candidate_bits; //!< 0 until its header has been read
    std::optional<attempt> d_held;   //!< until no later frame can overlap it
    std::optional<attempt> d_failed; //!< until its sync word has passed
    std::map<std::string, uint64_t> d_outcomes;
};

} // namespace gr::backscatter::kernel
