// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::backscatter::kernel {

//! One mode of DAB (EN 300 401) or DVB-T (EN 300 744). Lengths are shares of the useful part.
struct ofdm_format {
    double useful_seconds, guard;
    int carriers;          //!< from the lowest to the highest
    double null = 0;       //!< the silence before each frame
    int frame_symbols = 0; //!< of one that has it

    bool is_dab() const { return null > 0; }
};

constexpr ofdm_format DAB_MODE_1 = { 1e-3, 504.0 / 2048, 1537, 2656.0 / 2048, 76 };

//! With a guard that is still to be found: the modes 2k and 8k, in channels of 8, 7 and 6 MHz.
std::vector<ofdm_format> dvbt_modes();
constexpr double DVBT_GUARDS[] = { 1.0 / 32, 1.0 / 16, 1.0 / 8, 1.0 / 4 };

//! The carriers of DVB-T that hold no data, counted from the lowest.
struct dvbt_pilots {
    static constexpr int SPACING = 3, PATTERN_SYMBOLS = 4; //!< of the scattered ones
    static constexpr float AMPLITUDE = 4.0f / 3;

    explicit dvbt_pilots(int carriers);

    static bool is_scattered(int carrier, int64_t symbol)
    {
        return (carrier - SPACING * (symbol % PATTERN_SYMBOLS)) % (SPACING * PATTERN_SYMBOLS) ==
               0;
    }

    std::vector<float> signs;               //!< that a pilot would have on each carrier
    std::vector<int> continual, signalling; //!< the second are TPS, which is BPSK
};

} // namespace gr::backscatter::kernel
