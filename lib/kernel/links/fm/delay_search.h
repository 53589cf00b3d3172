// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coherence.h"
#include <optional>

namespace gr::backscatter::kernel {

//! How the programme in the tag's channel relates to the station's recording.
struct alignment {
    int64_t position; //!< in the tag's channel, where this holds
    double delay;     //!< the station's sample for that one is this much later
    double drift;     //!< of the delay, for each sample
    double gain;      //!< of the tag's channel over the station's; negative if inverted

    double delay_at(int64_t other) const { return delay + drift * (other - position); }
};

struct acquisition {
    alignment found;
    coherence shared;
};

//! Finds a second of one recording in the other, by cross-correlation of whitened audio.
class delay_search
{
public:
    static constexpr int64_t WINDOW = FM_AUDIO_RATE;

    //! In samples, and in samples a sample.
    delay_search(int64_t max_delay, double max_drift);

    //! Reads the tag's channel for a WINDOW from \p first, and the station max_delay wider.
    std::optional<acquisition>
    find(const audio_track& tag, const audio_track& station, int64_t first);

private:
    std::optional<int64_t>
    coarse_delay(const audio_track& tag, const audio_track& station, int64_t first);
    std::vector<gr_complex>
    coarse_spectrum(const audio_track& track, int64_t first, int64_t end);
    alignment
    refine(const audio_track& tag, const audio_track& station, int64_t first, int64_t delay);

    coherence compare(const audio_track& tag,
                      const audio_track& station,
                      int64_t first,
                      const alignment& found);

    int64_t d_max_delay;
    double d_max_drift;
    fft d_forward, d_inverse, d_interpolator;
    audio_frames d_frames;
};

} // namespace gr::backscatter::kernel
