// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <gnuradio/sync_block.h>

namespace gr::backscatter {

/*!
 * \brief carrier · (1 + tag_path · switch) + noise; input 0 is the carrier, 1 the switch.
 *
 * Stock arithmetic blocks would drop the last few samples, as many as the scheduler
 * happens to leave, and a seeded simulation must come out the same every time.
 */
class BACKSCATTER_API reflector : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<reflector>;

    static sptr make(gr_complex tag_path, float noise_power, uint64_t seed);
};

} // namespace gr::backscatter
