// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::backscatter {

//! A frame's demodulated signal, for a monitor to draw. A long frame is cut short.
struct frame_trace {
    static constexpr size_t MAX_POINTS = 4096;

    std::vector<float> values;
    std::vector<float> decisions; //!< what each value would be without noise
    double points_per_bit = 1;
};

} // namespace gr::backscatter
