// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::backscatter {

//! Which digital broadcasts are rebuilt, and where.
struct broadcast_config {
    std::vector<std::string> standards; //!< of "dab", "dvbt" and "atsc"
    double sample_rate = 0;
    double offset = 0; //!< of the channel's centre, in Hz
};

} // namespace gr::backscatter
