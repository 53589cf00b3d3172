// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "delay_search.h"
#include "drift_smoother.h"

namespace gr::backscatter::kernel {

//! The frames of a step, which is the unit of time in which recordings are compared.
constexpr int64_t STEP_FRAMES = 4, STEP = STEP_FRAMES * audio_frames::HOP;
using step_spectra = std::array<audio_frames::spectrum, STEP_FRAMES>;

//! Frame i of a step is centred on this sample.
constexpr int64_t frame_centre(int64_t step, int64_t i)
{
    return step * STEP + i * audio_frames::HOP;
}

/*!
 * Predicts the programme in the tag's channel from the station's recording, following
 * their delay, drift, gain and frequency response.
 *
 * The tag is the noise in this fit. Each bin counts by how little is left in it, so pauses
 * in the tag's sound and frequencies that it does not use decide.
 */
class programme_tracker
{
public:
    enum verdict { UNCLEAR, AGREES, CONTRADICTS };

    //! Unless it \p adapts, it keeps to \p start, as the paper does.
    programme_tracker(const acquisition& start, int64_t first_step, bool adapts);

    //! As of the last step taken in.
    alignment latest() const;
    size_t pending() const { return d_steps.size(); }

    verdict take_step(const audio_track& tag, const audio_track& station, audio_frames& frames);
    //! The programme in the oldest pending steps.
    std::vector<step_spectra> predict(size_t count);

private:
    using state = drift_smoother::state;
    struct station_step {
        step_spectra spectra;
        int64_t whole_delay; //!< at which they were taken
        bool is_there = true;
    };
    struct residual {
        bin_values weights = {}, gain = {}, phase = {};
    };

    step_spectra shaped(const station_step& step, const state& gain, const state& phase) const;
    residual compare(const step_spectra& heard, const step_spectra& predicted) const;

    bool d_adapts;
    float d_polarity;
    int64_t d_next_step;
    coherence d_shared;
    drift_smoother d_gain, d_phase;
    std::deque<station_step> d_steps;
};

} // namespace gr::backscatter::kernel
