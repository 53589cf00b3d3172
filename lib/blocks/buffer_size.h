// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <algorithm>

namespace gr::backscatter {

//! Enlarges the buffer upstream. With the usual size, waking threads costs more than a kernel.
inline void ask_for_long_inputs(gr::block& block, double sample_rate, double seconds = 0.05)
{
    constexpr double FEWEST_ITEMS = 1 << 15, MOST_ITEMS = 1 << 17;
    block.set_relative_rate(
        1, uint64_t(std::clamp(seconds * sample_rate, FEWEST_ITEMS, MOST_ITEMS)));
}

} // namespace gr::backscatter
