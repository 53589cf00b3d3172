// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fsk_fit.h"

// A phase that jumps spreads a packet beyond its channel, and alternating bits can vanish from
// it altogether. So these compare the two tones in twice the band, at four samples a bit.
namespace gr::backscatter::kernel {

//! How far each of the first \p count bits favours a 1.
std::vector<float>
weigh_wide_tones(const sliding_buffer<gr_complex>& wide, const fsk_fit& fit, size_t count);

//! The timing and the index at which the known bits are clearest.
fsk_fit fit_wide_tones(const sliding_buffer<gr_complex>& wide,
                       const fsk_fit& near,
                       const bit_vector& known);

} // namespace gr::backscatter::kernel
