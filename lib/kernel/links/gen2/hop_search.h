// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cstddef>

namespace gr::backscatter::kernel::gen2 {

//! How many samples of a carrier come before its frequency jumps: all, if it does not.
size_t samples_before_hop(const gr_complex* samples, size_t count, double sample_rate);

} // namespace gr::backscatter::kernel::gen2
