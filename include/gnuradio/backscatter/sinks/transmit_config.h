// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::backscatter {

struct transmit_config {
    double sample_rate = 0;
    float amplitude = 1;      //!< of the output, for an input of 1
    double shift = 0;         //!< upwards, in turns per sample
    uint64_t max_samples = 0; //!< with both ramps, but without the padding; 0 is no limit
    uint64_t padding = 0;     //!< zeros at the end, which push the signal through the queues
    bool is_paced = false;    //!< by the computer's clock, for an output that has none
    //! Samples that are later than this make an underrun. With 0, none is ever late.
    double slack_seconds = 0;
};

} // namespace gr::backscatter
