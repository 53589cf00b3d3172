// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::backscatter {

//! Enlarges the buffer upstream. With the usual size, waking threads costs more than a kernel.
inline void ask_for_long_inputs(gr::block& block, uint64_t items = 1 << 15)
{
    block.set_relative_rate(1, items);
}

} // namespace gr::backscatter
