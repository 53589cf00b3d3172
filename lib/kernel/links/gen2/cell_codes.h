// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reply_link.h"
#include <gnuradio/backscatter/frames/line_code.h>

namespace gr::backscatter::kernel::gen2 {

//! +1 or -1. The cell that breaks FM0's rule has 0.
using cell_signs = std::vector<int8_t>;

//! The cells that every reply begins with. Of a long Miller pilot, only the end.
const cell_signs& known_cells(const reply_link& link);

//! From the start of a reply to its first known cell. In FM0 that begins a chip before.
double chips_before_known(const reply_link& link);

/*!
 * The bits after the known cells, and the signs that they imply for all the \p values.
 * \p is_joint weighs Miller's cells together, rather than each bit by itself.
 */
bit_vector decide_bits(const reply_link& link,
                       const std::vector<float>& values,
                       bool is_joint,
                       cell_signs& signs);

} // namespace gr::backscatter::kernel::gen2
