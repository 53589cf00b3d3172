// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "slice_store.h"

namespace gr::backscatter::kernel {

struct ucode_reading {
    bit_vector bits; //!< with the known ones
    double snr = 0, confidence = 0;
    std::vector<double> llrs = {}; //!< of the others
    double size = 0;               //!< of a 1's tone, without the noise
};

/*!
 * Decides by likelihood, with the tone's size and phase taken from the neighbouring bits.
 * The phase is ignored if the tag does not keep it from bit to bit.
 */
ucode_reading decide_matched(const std::vector<gr_complex>& tones, const bit_vector& known);

//! The paper's: |I| + |Q| of each third of a bit, against their mean in the preamble.
bit_vector decide_by_vote(const slice_store& slices,
                          const bit_grid& grid,
                          size_t count,
                          const ucode_config& config);

frame_trace trace_of(const std::vector<gr_complex>& tones, const bit_vector& bits);

} // namespace gr::backscatter::kernel
