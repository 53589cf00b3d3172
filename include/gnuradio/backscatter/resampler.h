// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <gnuradio/block.h>

namespace gr::backscatter {

//! \brief Resamples by any ratio, with no delay and to the input's last sample.
class BACKSCATTER_API resampler : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<resampler>;

    static sptr make(double from_rate, double to_rate, bool is_complex);
};

} // namespace gr::backscatter
