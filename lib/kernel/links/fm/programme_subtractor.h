// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pilot_meter.h"
#include <gnuradio/backscatter/fm/programme_match.h>

namespace gr::backscatter::kernel {

/*!
 * Takes the station's programme out of the tag's channel. It searches for their delay
 * until it is found, and again whenever the two stop agreeing. Until then, and wherever
 * the station's recording is missing, the tag's channel passes as it is.
 */
class programme_subtractor
{
public:
    enum input { TAG, STATION };

    programme_subtractor(double max_delay_seconds, bool adapts);

    void push(input which, const float* audio, size_t count);
    void end(input which) { d_tracks[which].has_ended = true; }
    //! Whether it holds so much of an input that it will not need more for a while.
    bool has_enough(input which) const;

    //! Returns the input that it needs more of; nothing once all the output is made.
    std::optional<input> run(std::vector<float>& out);

    const programme_match& match() const { return d_match; }

private:
    bool is_search_due() const;
    void search(std::vector<float>& out);
    void take_step();
    void emit_tracked(size_t steps, std::vector<float>& out);
    void emit(const step_spectra* programme, std::vector<float>& out);

    int64_t d_max_delay;
    bool d_adapts;
    std::array<audio_track, 2> d_tracks;
    audio_frames d_frames;
    delay_search d_search;
    std::optional<programme_tracker> d_tracker;
    pilot_meter d_pilot;
    std::deque<float> d_pilot_gains; //!< from the next step to emit
    float d_gain_at_search = 1, d_last_gain = 1;

    int64_t d_next_step = 0, d_next_emitted = 0, d_next_search = 0;
    int64_t d_contradictions = 0;
    std::array<float, STEP + audio_frames::HOP> d_programme = {}; //!< being overlapped
    programme_match d_match;
};

} // namespace gr::backscatter::kernel
