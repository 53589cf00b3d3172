// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/burst.h>
#include <gnuradio/backscatter/fallible.h>
#include <gnuradio/sync_block.h>

namespace gr::backscatter {

//! \brief A tag's switch waveform, from 0 to 1. It ends with the last burst.
class BACKSCATTER_API switch_source : virtual public gr::sync_block, public fallible
{
public:
    using sptr = std::shared_ptr<switch_source>;

    static sptr make(double sample_rate, burst_supply next_burst);
};

} // namespace gr::backscatter
