// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"
#include <gnuradio/gr_complex.h>

// Eight stretches of a signal side by side, so that sums along them need no shuffling.

namespace gr::backscatter::kernel {

//! A sample of each stretch.
struct alignas(64) lane_sample {
    float real[LANES], imag[LANES];
};

//! The stretches are \p count samples long, at least 4, and begin \p stride apart.
void split_into_lanes(const gr_complex* samples, size_t stride, size_t count, lane_sample* out);

//! The reverse, for stretches that follow each other. \p count is a multiple of 4.
void join_lanes(const lane_sample* samples, size_t count, gr_complex* out);

} // namespace gr::backscatter::kernel
