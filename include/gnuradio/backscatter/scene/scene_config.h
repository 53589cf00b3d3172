// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cstdint>
#include <vector>

namespace gr::backscatter {

//! The paths to one antenna.
struct antenna_paths {
    gr_complex direct = 1;
    std::vector<gr_complex> tags;
};

//! Rician fading, of each path on its own.
struct fading_config {
    double turns_per_sample = 0; //!< the highest Doppler shift
    double scattered_share = 0;  //!< of the mean power; 0 for no fading
};

//! Rates are in turns a sample. The paths' sizes are amplitudes beside the direct path's.
struct room_config {
    double doppler_turns = 0; //!< of the tags' paths
    double swing_turns = 0;   //!< if not 0, that shift swings from + to - and back so often
    double walker = 0, walker_turns = 0; //!< a path with Rayleigh fading
    double fan = 0, fan_turns = 0;
    double fan_swing = 0;             //!< of its path's phase, ± radians
    double lamp = 0, mains_turns = 0; //!< a path that drops out as the mains crosses zero
    double spur = 0, spur_turns = 0;  //!< a tone, on the scale of the samples
    double burst_power = 0, burst_samples = 1, burst_share = 0;
};

struct front_end_config {
    float gain = 1;
    double turns_per_sample = 0; //!< the tuning error
    gr_complex dc = 0;
    double drift = 0;      //!< the change of turns_per_sample from sample to sample
    double phase_walk = 0; //!< the variance that a sample adds to the phase
    double hop_samples = 1, hop_turns = 0; //!< hops go anywhere within ± that tuning
    double step_samples = 1;               //!< between the steps of a gain control
    float step_gain = 1;
    uint32_t seed = 0;
    unsigned bits = 0; //!< 0 neither rounds nor clips
};

} // namespace gr::backscatter
