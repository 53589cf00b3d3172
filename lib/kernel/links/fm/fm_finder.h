// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/overlap_suppressor.h"
#include "matched_finder.h"
#include "tone_finder.h"

namespace gr::backscatter::kernel {

/*!
 * Finds frames by two routes: tones in the audio, which serves any tag, and the tag's waveform
 * in its sidebands, which hears far weaker ones. A frame that both find comes out once.
 * Each packet teaches the second route its tag's waveforms, which outlast gaps in the stream.
 */
class fm_finder
{
public:
    explicit fm_finder(tone_config config);
    fm_finder(const fm_finder&) = delete;

    void push(const float* audio, size_t count, std::vector<tone_detection>& out);
    //! Flushes, and is then ready for a new stream.
    void finish(std::vector<tone_detection>& out);

    // These two begin \p ahead samples after the audio so far.
    void note_levels(int64_t ahead, fm_levels levels);
    void push_sidebands(int64_t ahead, sideband_block block);

    const outcome_counts& outcomes() const { return d_outcomes; }
    const std::map<std::string, double>& findings() const { return d_tags.findings(); }

private:
    using placed_attempt = std::pair<double, tone_attempt>;

    void take_step(std::vector<tone_detection>& out);
    void take_audio();
    void end_matching();
    void learn_from(const tone_attempt& packet);
    void release_before(double seconds, std::vector<tone_detection>& out);
    void release_best(double seconds, std::vector<tone_detection>& out);
    bool is_inside_last_packet(double place, const tone_attempt& attempt) const;

    const tone_config d_config;
    const bool d_can_match;
    tone_finder d_tones;
    tag_memory d_tags;
    std::optional<matched_finder> d_matched;
    // These wait for the end of a step. The blocks are by their place in the audio.
    std::vector<float> d_audio;
    std::deque<std::pair<int64_t, sideband_block>> d_blocks;
    int64_t d_audio_samples = 0;
    std::map<double, fm_levels> d_levels;
    tone_attempts d_attempts; //!< until both routes have passed them
    overlap_suppressor<placed_attempt> d_best;
    std::vector<tone_attempt> d_beaten; //!< at the place of the one that is held
    std::optional<tone_detection> d_last_packet;
    outcome_counts d_outcomes;
};

} // namespace gr::backscatter::kernel
