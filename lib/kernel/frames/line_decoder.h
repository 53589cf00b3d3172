// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/line_code.h>

#include <cstddef>
#include <vector>

namespace gr::backscatter::kernel {

//! What follows the last bit.
struct line_ending {
    //! The probability that a dummy 1 does. Above 0, that bit's chips must be there too.
    double closed = 0;
    bool in_state_zero = false;
};

struct decoded_line {
    soft_bits data;
    bit_vector chips;          //!< what those bits put on the air, and any closing bit
    size_t data_chips = 0;     //!< without that
    size_t branches_tried = 0; //!< a measure of the work
    bool is_closed = false;
    bool could_be_closed = false; //!< by its chips alone, whatever the probability
};

//! The most chips that a bit takes.
size_t longest_branch(const code_table& code);
//! Whether all paths of as many bits have as many chips.
bool is_even(const code_table& code);

//! Appends the chips, and returns the state after them.
unsigned
encode_line(const code_table& code, unsigned state, const bit_vector& bits, bit_vector& chips);

/*!
 * The likeliest \p count bits (Viterbi), given each chip's log-likelihood ratio for a 1. Bits
 * may differ in length. Rivals are listed only \p with_rivals.
 *
 * For FM0 in white noise this is the comparison of the two chips around each bit
 * boundary, equations 26 to 28 of Daskalakis 2017.
 */
decoded_line decode_line(const code_table& code,
                         unsigned first_state,
                         const std::vector<double>& chip_llrs,
                         size_t count,
                         line_ending ending,
                         bool with_rivals);

} // namespace gr::backscatter::kernel
