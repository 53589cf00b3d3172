// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::backscatter {

//! A burst of power. Times are in seconds.
struct pulse {
    double start = 0, duration = 0;
};

} // namespace gr::backscatter
