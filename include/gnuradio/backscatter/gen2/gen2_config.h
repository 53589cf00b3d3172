// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::backscatter {

//! The fewest samples in a period of the link frequency at which replies are read.
constexpr double GEN2_LEAST_SAMPLES_PER_PERIOD = 3;

struct gen2_config {
    std::string profile_name;
    double sample_rate = 0;
    bool iq_input = true;
    bool is_textbook = false; //!< one steady clock for a reply, and each symbol decided alone
    bool keep_bad = false;
    bool traces_path = false; //!< measure the path within each reply
};

} // namespace gr::backscatter
