// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/frame_check.h>
#include <gnuradio/backscatter/frame_trace.h>

namespace gr::backscatter {

struct ucode_config : frame_check {
    double envelope_rate = 0;
    bool is_power = true; //!< the input is the envelope squared, so its level is the carrier's

    std::vector<double> chip_rates; //!< one for each tag
    unsigned chips_per_bit = 0;     //!< even
    bit_vector known_bits;          //!< the preamble and the sync word
    unsigned preamble_bits = 0;

    double clock_tolerance = 0; //!< as a fraction
    double min_confidence = 0;  //!< for frames without a CRC
    bool votes = false;         //!< the paper's detector, in place of the matched one
    bool keep_bad = false;
};

//! One received frame. Times are in seconds.
struct ucode_detection {
    bit_vector bits; //!< all after the sync word
    double start = 0, end = 0;
    double chip_rate = 0;   //!< the nominal one of its tag
    double clock_error = 0; //!< as a fraction; positive if the tag is fast
    double snr = 0;         //!< E/N0 of a 1, as a ratio
    double amplitude = 0;   //!< of the carrier
    double confidence = 0;  //!< the probability that every bit is right
    bool intact = false;
    double tag_phase = 0;      //!< in radians, within ± a quarter turn; NaN if it is not known
    double path = 0;           //!< the tag's over the direct one, as an amplitude; or NaN
    std::vector<double> notes; //!< the demodulator's latest
    frame_trace trace;         //!< the size of the tone in each bit
};

} // namespace gr::backscatter
