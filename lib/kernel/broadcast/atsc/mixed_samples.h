// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/mixer.h"
#include "kernel/dsp/numbers.h"
#include <algorithm>
#include <numeric>
#include <vector>

namespace gr::backscatter::kernel::atsc {

inline gr_complex phasor(double turns) { return gr_complex(std::polar(1.0, TURN * turns)); }

//! Fills \p out from \p samples, with zeros for what is no number.
inline void copy_usable(const gr_complex* samples, std::vector<gr_complex>& out)
{
    std::copy_n(samples, out.size(), out.data());
    zero_unusable(reinterpret_cast<float*>(out.data()), 2 * out.size());
}

//! Takes \p level off, and moves \p turns_per_sample to 0 Hz. The first sample is not turned.
inline void
mix_down(std::vector<gr_complex>& samples, double turns_per_sample, gr_complex level = 0)
{
    mixer(turns_per_sample).mix(samples.data(), samples.size(), samples.data(), level);
}

inline gr_complex mean_of(const gr_complex* samples, size_t count)
{
    return std::accumulate(samples, samples + count, gr_complex()) / float(count);
}

} // namespace gr::backscatter::kernel::atsc
