// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "programme_tracker.h"

namespace gr::backscatter::kernel {

/*!
 * The paper's calibration: the tag's 13 kHz pilot is steady, so any change in it is the
 * phone's gain control.
 */
class pilot_meter
{
public:
    //! Steps that it reads to each side of the one asked for.
    static constexpr int64_t REACH = 6;

    pilot_meter();

    //! The pilot's level over the level it first had. Without a pilot, the last such gain.
    //! Steps must be asked for in order.
    float gain(const audio_track& tag, int64_t step);

private:
    struct reading {
        float pilot, beside;
    };
    reading read(const audio_track& tag, int64_t step) const;

    std::vector<gr_complex> d_at_pilot, d_beside;
    std::deque<reading> d_readings;
    int64_t d_next_step = 0;
    float d_first_level = 0, d_gain = 1;
};

} // namespace gr::backscatter::kernel
