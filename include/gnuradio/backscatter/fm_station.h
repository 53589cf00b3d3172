// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <gnuradio/sync_block.h>

namespace gr::backscatter {

//! \brief A stereo FM station with a random programme, or a tone if \p deviation is 0.
class BACKSCATTER_API fm_station : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<fm_station>;

    static sptr make(double sample_rate, double offset, double deviation, uint64_t seed);
};

} // namespace gr::backscatter
