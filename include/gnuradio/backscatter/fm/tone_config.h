// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/frame_check.h>
#include <gnuradio/backscatter/frame_trace.h>
#include <gnuradio/backscatter/fm/fm_config.h>
#include <complex>
#include <optional>

namespace gr::backscatter {

//! A symbol sends one tone of each group. The first group takes the first bits.
struct tone_plan {
    //! As multiples of 800 Hz, group after group. At most 16.
    std::vector<unsigned> harmonics;
    unsigned bits_per_group = 0; //!< 1 or 2
    unsigned symbol_rate = 0;    //!< a whole fraction of 800 Hz
    //! Each tone over the ideal one, a sine from phase 0; 0 if unknown. Empty for an ideal tag.
    std::vector<std::complex<double>> gains;

    size_t group_size() const { return size_t{ 1 } << bits_per_group; }
    size_t groups() const { return harmonics.size() / group_size(); }
    size_t bits_per_symbol() const { return groups() * bits_per_group; }
};

//! s² / (s² + w·s + (w·q)²), where w is 2π·hz. With a q of 0, it has one pole, at hz.
struct high_pass {
    double hz = 0, q = 0;
};

struct tone_config : frame_check {
    tone_plan plan;
    bit_vector known_bits;       //!< the preamble and the sync word
    unsigned max_frame_bits = 0; //!< after those
    unsigned repeats = 1;

    //! The deviation of a tag whose FM waveforms are matched too, in Hz; 0 for none.
    double matched_deviation = 0;
    double shift = 0; //!< its size, in Hz
    // With the plan's gains, what is known beforehand of how a tag differs from the ideal one.
    double shift_error = 0; //!< in Hz, away from the station
    double clock_error = 0; //!< as a fraction; positive if the tag is fast
    high_pass coupling;     //!< that its audio goes through

    double min_confidence = 0; //!< for frames without a CRC
    //! Learn each tone's gain and noise, and decode softly; else the loudest tone wins.
    bool equalise = true;
    bool keep_bad = false;
};

//! One received frame, with its repeats. Times are in seconds.
struct tone_detection {
    bit_vector bits; //!< all after the sync word
    double start = 0, end = 0;
    double clock_error = 0; //!< as a fraction; positive if the tag is fast
    double tone_snr = 0;    //!< Es/N0 of a tone after combining, as a ratio
    double confidence = 0;  //!< the probability that every bit is right
    unsigned copies = 0;    //!< how many repeats were combined
    bool intact = false;
    bool is_possible = true; //!< false if it has only constants, and they do not hold
    bool is_proven = false;  //!< its check vouches for it, and for its place
    bool is_matched = false; //!< read by its waveform; the tone is then the whole symbol
    std::optional<fm_levels> levels; //!< unless the input was audio
    frame_trace trace; //!< by how much the loudest tone for a 1 exceeds that for a 0
};

} // namespace gr::backscatter
