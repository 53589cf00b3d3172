// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace gr::backscatter {

using bit_vector = std::vector<uint8_t>;

//! What a line code sends for one bit, and the state that it is in afterwards.
struct code_branch {
    bit_vector chips;
    unsigned next_state = 0;
};

/*!
 * A line code as a state machine, indexed [state][bit]. With more than two levels it is a tree:
 * only a symbol's last bit has a chip, and leads back to state 0.
 */
using code_table = std::vector<std::array<code_branch, 2>>;

//! The likeliest bits, and the other ways that they could have been.
struct soft_bits {
    //! Bits that would all be the other way round.
    struct rival {
        float cost; //!< the log of how many times less likely that is
        uint32_t first;
        uint64_t flips; //!< from `first` on, lowest bit first
    };

    bit_vector bits;
    std::vector<rival> rivals = {};
    double confidence = 1; //!< the probability that every bit is right
};

} // namespace gr::backscatter
