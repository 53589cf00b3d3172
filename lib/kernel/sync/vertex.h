// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::backscatter::kernel {

//! Where the parabola through three values peaks, from -1 to 1; 0 if it has no peak.
inline double vertex(double below, double peak, double above)
{
    const double bend = 2 * peak - below - above;
    return bend > 0 ? std::clamp((above - below) / (2 * bend), -1.0, 1.0) : 0;
}

} // namespace gr::backscatter::kernel
