// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <vector>

namespace gr::backscatter::kernel {

//! The moving average over an even \p span, centred. Near the ends, of the chips that exist.
inline std::vector<double> trend_of(const std::vector<double>& chips, int span)
{
    const int count = chips.size();
    // integral[k + 1] reaches to the middle of chip k; both ends reach to the frame's.
    std::vector<double> integral(count + 2), means(count);
    for (int k = 0; k < count; k++) {
        integral[k + 1] = integral.back() + chips[k] / 2;
        integral.back() += chips[k];
    }
    for (int k = 0; k < count; k++) {
        const int from = std::max(k - span / 2, -1), to = std::min(k + span / 2, count);
        const int open_ends = (from < 0) + (to == count);
        means[k] = (integral[to + 1] - integral[from + 1]) / (to - from - 0.5 * open_ends);
    }
    return means;
}

} // namespace gr::backscatter::kernel
