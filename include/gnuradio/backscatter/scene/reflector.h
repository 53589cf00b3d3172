// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <gnuradio/backscatter/scene/scene_config.h>
#include <gnuradio/block.h>

namespace gr::backscatter {

/*!
 * \brief carrier · (direct + Σ tag's path · switch) + noise, with an output for each antenna.
 *
 * Input 0 is the carrier, and the rest are switches. It ends with the last of those.
 *
 * Stock arithmetic blocks would drop the last few samples, as many as the scheduler
 * happens to leave, and a seeded simulation must come out the same every time.
 */
class BACKSCATTER_API reflector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<reflector>;

    static sptr make(const std::vector<antenna_paths>& antennas,
                     float noise_power,
                     uint32_t seed,
                     const fading_config& fading,
                     const room_config& room);

    //! While it runs. There must be as many antennas and tags as before.
    virtual void change(const std::vector<antenna_paths>& antennas, float noise_power) = 0;
};

} // namespace gr::backscatter
