// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chip_finder.h"
#include "frame_contest.h"
#include "frame_demodulator.h"
#include "work_limiter.h"

namespace gr::backscatter::kernel {

/*!
 * Finds line-coded frames in a stream of soft chips.
 *
 * A candidate is tried even inside another, so a false start cannot hide a true frame
 * behind it. Of frames that overlap, the best is reported.
 */
class frame_finder final : public chip_finder
{
public:
    explicit frame_finder(deframer_config config);

    void push(const float* samples, size_t count, std::vector<detection>& out) override;
    void finish(std::vector<detection>& out) override;
    const outcome_counts& outcomes() const override { return d_contest.outcomes(); }
    //! So far, in chips that were fitted.
    uint64_t work() const { return d_limiters[0].total() + d_limiters[1].total(); }

private:
    void examine_candidates(std::vector<detection>& out);
    double sidelobe_reach(const candidate& start) const;
    void remember(const candidate& start);
    //! Whether it is a sidelobe, not worth the work.
    bool is_outdone(const candidate& start) const;
    //! Nothing, if it needs more of the stream.
    std::optional<attempt> examine(const candidate& start);
    //! Whether a first pass over the frame's start shows a signal. Likewise.
    std::optional<bool> is_promising(const candidate& start);
    std::optional<demodulated_frame> demodulate(const candidate& start, frame_shape shape);
    std::optional<demodulated_frame>
    demodulate(const candidate& start, frame_shape shape, double wanted_evidence);
    attempt judge(demodulated_frame frame);
    const char* stage_or_noise(const char* stage, const demodulated_frame& frame) const;
    double evidence_needed(double free_bits) const;
    double free_bits_of(const demodulated_frame& frame, bool follows_rules) const;
    bool is_due_for_trace(double start) const;
    bool is_cut_off(const demodulated_frame& frame) const;
    double closing_probability() const;

    double d_min_evidence, d_sidelobe_samples;
    std::optional<int64_t> d_stream_end;
    std::deque<candidate> d_candidates;
    candidate d_recent = {}; //!< the best of those that have just passed
    //! How far the first of those has been read: its length, or 0, and the bits found sound.
    struct {
        unsigned bits = 0, sound = 0;
        bool is_admitted = false, is_promising = false;
    } d_progress;
    double d_traced = -1e18; //!< the start of the last frame that got a trace
    double d_open_frames = 0, d_closed_frames = 0;
    std::array<work_limiter, 2> d_limiters; //!< for candidates that are not clear, and that are
    frame_contest d_contest;
};

} // namespace gr::backscatter::kernel
