// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frame_trace.h>
#include <gnuradio/backscatter/frames/frame_check.h>
#include <gnuradio/backscatter/path_point.h>

#include <algorithm>
#include <optional>

namespace gr::backscatter {

struct deframer_config : frame_check {
    static constexpr size_t MOST_LEVELS = 16;

    unsigned samples_per_chip = 0; //!< a multiple of 4
    double chip_rate = 1;          //!< a second, which bounds the work

    std::vector<double> levels = { -1, 1 }; //!< of each symbol that a chip can be
    //! If not 0, each symbol raises a stream of its own above the mean of so many.
    unsigned tones = 0;
    code_table line_code;
    unsigned longest_run = 2; //!< of equal chips; 0 if the code sets no limit
    bit_vector sync_chips;    //!< none for a stream without frames
    unsigned state_after_sync = 0;
    std::vector<deframer_config> other_syncs; //!< the same frame with another sync word
    bit_vector preamble_chips;
    double closing_bit = 0; //!< the probability that a dummy 1 follows the frame
    int polarity = 0; //!< +1 if a chip of 1 raises the input, -1 if it lowers it, or unknown

    bool is_matched = false; //!< the input has been averaged over a chip already
    bool is_centred = false; //!< its two levels are opposite, and without a tag it is 0
    //! It is an envelope, whose level a gain control can step and whose chips can droop.
    bool is_envelope = false;
    bool may_turn = false;  //!< a carrier's phase may come with it, and show a tag that moves
    bool may_droop = false; //!< AC coupling may have left only a spike of each edge
    //! For each tone whose sidebands come with it: how far off it may be, in cycles a chip.
    std::vector<double> tone_ranges;
    double tone_spacing = 0; //!< from the first to the second, likewise
    bool is_bpsk = false;    //!< on the one such tone

    double clock_tolerance = 0;       //!< as a fraction of the chip rate
    double false_alarms_per_chip = 0; //!< sets the threshold for reporting a frame
    double min_confidence = 0;        //!< for frames without a CRC
    bool robust = true;               //!< expect drift and impulses, not only white noise
    double trace_spacing = 0; //!< in chips. A monitor cannot show frames that come faster
    bool scouts = false;      //!< look for other chip rates too, until a packet comes
    bool keep_bad = false;    //!< report frames that fail the CRC or are uncertain

    bool traces_path = false; //!< give each frame its path_points
    //! The input's last two columns are the square of the tag's path, over a chip's time.
    bool has_path_squares = false;

    unsigned symbols() const { return tones > 0 ? tones : levels.size(); }
    double level_of(unsigned symbol, unsigned stream) const
    {
        return tones > 0 ? 2 * (symbol == stream) - 2.0 / tones : levels[symbol];
    }
    size_t bits_per_chip() const { return __builtin_ctz(symbols()); }
    //! So many bits after the sync word, and the zeros that fill their last chip.
    size_t padded(size_t bits) const
    {
        unsigned state = state_after_sync;
        for (size_t k = 0; k < bits % bits_per_chip(); k++)
            state = line_code[state][0].next_state;
        for (; bits_per_chip() > 1 && state != 0; bits++)
            state = line_code[state][0].next_state;
        return bits;
    }
    //! The most, from the sync word's first to the last of so many bits.
    size_t chips_through(size_t bits) const
    {
        return sync_chips.size() +
               (padded(bits) * chips_per_bit() + bits_per_chip() - 1) / bits_per_chip();
    }
    //! Over so many, the path of a tag that moves is taken as constant.
    size_t coherent_chips() const { return 8 * std::max<size_t>(2, chips_per_bit()); }

    //! The most, where bits differ in length.
    size_t chips_per_bit() const
    {
        size_t most = 0;
        for (const auto& [zero, one] : line_code)
            most = std::max({ most, zero.chips.size(), one.chips.size() });
        return most;
    }
    //! Whether so many chips make a bit that a few wrong ones tell nothing.
    bool has_long_bits() const { return chips_per_bit() >= 8; }

    //! Whether a bit has so many chips that each by itself lies in the noise.
    bool is_spread() const { return chips_per_bit() > 16; }
    //! Whether the mean of a few chips is the level between the two states.
    bool is_balanced() const { return longest_run > 0 && longest_run <= 8; }
};

//! A tag's own tones, where it was read from a collision.
struct collided_tones {
    double amplitude, phase; //!< of a sideband, and of the path within ± a quarter turn
    double chip_snr;         //!< of both sidebands, while a tone sounds
    double error;            //!< in cycles a chip
};

//! One received frame. Levels are in the units of the input.
struct detection {
    bit_vector bits;        //!< all after the sync word, without the closing bit
    double start = 0;       //!< of the sync word, in nominal chips
    double end = 0;         //!< of the last of the bits
    double clock_error = 0; //!< as a fraction; positive if the tag is fast
    double level_off = 0, level_on = 0;
    double phase_step = 0;     //!< from off to on, in radians, where the phase is known
    double chip_snr = 0;       //!< half the swing over a chip's noise, squared
    double confidence = 0;     //!< the probability that every bit is right
    bool intact = false;       //!< there are checks, and they hold
    unsigned branches = 1;     //!< how many were combined
    std::vector<double> notes; //!< what the demodulator measured in the middle of the frame
    std::optional<collided_tones> tones; //!< in place of the levels and chip_snr
    frame_trace trace;                   //!< the input, from the sync word on

    std::vector<path_point> path_points = {};
};

} // namespace gr::backscatter
