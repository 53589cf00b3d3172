// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::backscatter {

//! Of all audio between the blocks of the `fm` link. Full deviation is 1.
constexpr double FM_AUDIO_RATE = 48e3;

//! Frequencies are in Hz.
struct fm_config {
    double sample_rate = 0;
    double offset = 0; //!< of the station
    double shift = 0;  //!< from there to the tag's channel; below it, the audio is inverted
    double deviation = 0;
    //! Half the band that holds most of the tag's own power. A weak tag is filtered to it.
    double tag_half_width = 0;

    bool cancel_station = false;    //!< whenever there is one
    bool use_mirror = false;        //!< the other sideband too, as far as its channel is free
    bool keep_sidebands = false;    //!< for a matched receiver
    bool stereo = false;            //!< give L-R in place of L+R
    bool follow_subcarrier = false; //!< find L-R at any phase, and without a pilot

    unsigned sidebands() const { return cancel_station && use_mirror ? 2 : 1; }
};

//! Powers, where full scale is 1.
struct fm_levels {
    float channel = 0; //!< all that is in the tag's channel
    float station = 0; //!< 0 if it was not cancelled

    // From the product of the two sidebands. They are NaN if that is lost in the noise.
    float sideband = NAN;     //!< the tag's own power in one
    float phase = NAN;        //!< of the tag's path, in radians, within ± a quarter turn
    float tag_to_noise = NAN; //!< the power in both over the noise density, in Hz
};

} // namespace gr::backscatter
