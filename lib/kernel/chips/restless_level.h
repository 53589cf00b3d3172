// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Reading chips whose level moves more from one to the next than noise would, as under the
// phase noise of an oscillator.

#include "../frames/line_decoder.h"
#include "stream_window.h"

namespace gr::backscatter::kernel {

struct timed_chips {
    const stream_window& signal;
    const std::vector<double>& boundaries;
    double chip_length;
    const std::vector<double>& means;
    const std::vector<double>& symbols; //!< as decided so far; there may be fewer
};

//! White noise differs as much from one chip to the next as over several. Phase noise does not.
bool wanders(const std::vector<double>& levels);

//! Fills \p out with the chips from \p first on, as the moving_level needs them.
moving_level follow_level(const timed_chips& chips, size_t first, std::vector<double>& out);

//! The steps of a random walk are white noise, though its chips are not.
double evidence_of_edges(const timed_chips& chips);

} // namespace gr::backscatter::kernel
