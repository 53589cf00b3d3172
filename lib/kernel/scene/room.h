// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fader.h"
#include "gaussian_noise.h"

namespace gr::backscatter::kernel {

/*!
 * What moves and what interferes, as one antenna has it. A stretch of samples goes through
 * add_paths(), then move() for each tag, and last add_interference().
 */
class room
{
public:
    room(const room_config& config, uint32_t seed, uint32_t antenna);

    //! To the direct path's gain: a walker's, a fan's and a lamp's. \p tag is the first tag's.
    void add_paths(gr_complex tag, size_t count, gr_complex* gains);
    //! Turns a tag's path by its Doppler shift.
    void move(size_t count, gr_complex* gains) const;
    //! A spur, and bursts of noise.
    void add_interference(size_t count, gr_complex* samples);

private:
    bool is_bursting(uint64_t position) const;

    room_config d_config;
    uint64_t d_position = 0, d_burst_key;
    std::array<double, 4> d_starts; //!< in turns: of the fan, its path, the lamp and the spur
    fader d_walker;
    gaussian_noise d_burst_noise;
    std::vector<gr_complex> d_scratch;
};

} // namespace gr::backscatter::kernel
