// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <string>
#include <vector>

namespace gr::backscatter {

struct envelope_config {
    double sample_rate = 0;
    double chip_rate = 0;
    unsigned samples_per_chip = 0; //!< at the output

    //! False for a signal that is an envelope already. It is only resampled.
    bool iq_input = true;
    std::vector<gr_complex> taps = { 1 }; //!< of the channel filter
    unsigned decimation = 1;
    //! A steady carrier is looked for, from `offset` on.
    bool is_steady = false;
    bool may_be_steady = false; //!< the signal decides between that and what follows here
    //! Lamps, spurs and bursts are taken from a steady carrier.
    bool cancel_interference = false;
    double slowest_square_hz = 0; //!< that the tag can send. A lamp must flicker more slowly
    bool cancel_ripple = false;   //!< for a carrier of constant amplitude, as FM is
    //! At most so many FM stations are detected.
    unsigned stations = 1;
    double offset = 0, channel_width = 0;           //!< of the taps, in Hz
    bool whiten = false;                            //!< for a noise-like one
    std::vector<std::string> broadcasts;            //!< that it may be, as in broadcast_config
    std::vector<gr_complex> broadcast_taps = { 1 }; //!< keep the next channel from those

    double inputs_per_output() const { return sample_rate / (chip_rate * samples_per_chip); }
};

} // namespace gr::backscatter
