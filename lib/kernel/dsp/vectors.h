// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cstddef>

// Unlike VOLK's, these round alike at any address, and so however the stream was cut.
namespace gr::backscatter::kernel {

float energy_of(const gr_complex* samples, size_t count);
//! The sum of a·conj(b).
gr_complex correlate(const gr_complex* a, const gr_complex* b, size_t count);
//! \p out may be \p a.
void multiply_conj(const gr_complex* a, const gr_complex* b, size_t count, gr_complex* out);
void add_scaled(const gr_complex* samples, gr_complex gain, size_t count, gr_complex* sums);

} // namespace gr::backscatter::kernel
