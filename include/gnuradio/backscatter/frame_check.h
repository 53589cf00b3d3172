// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

namespace gr::backscatter {

using bit_vector = std::vector<uint8_t>;

//! All that a deframer knows of a frame's layout.
struct frame_check {
    //! Bits after the sync word that give a frame's length; 0 if all frames are alike.
    unsigned header_bits = 0;
    //! The number of bits after the sync word, given the header; 0 for a bad header.
    std::function<unsigned(const bit_vector&)> frame_bits;
    //! How many of those bits are CRC, and so are no choice of the sender's.
    unsigned check_bits = 0;
    //! Whether the CRC holds. Not called without check_bits.
    std::function<bool(const bit_vector&)> is_intact;
};

} // namespace gr::backscatter
