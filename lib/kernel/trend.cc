// SPDX-License-Identifier: GPL-3.0-or-later
#include "trend.h"
#include <algorithm>
#include <numeric>

namespace gr::backscatter::kernel {

std::vector<double> trend::of(const std::vector<double>& chips) const
{
    const int count = chips.size();
    // integral[k + 1] reaches to the middle of chip k; both ends reach to the frame's.
    std::vector<double> integral(count + 2), means(count);
    double sum = 0;
    for (int k = 0; k < count; k++) {
        integral[k + 1] = sum + chips[k] / 2;
        sum += chips[k];
    }
    integral.back() = sum;
    const double per_chip = 1.0 / span;
    for (int k = 0; k < count; k++) {
        const int from = std::max(k - reach(), -1), to = std::min(k + reach(), count);
        const double total = integral[to + 1] - integral[from + 1];
        const int open_ends = (from < 0) + (to == count);
        means[k] = open_ends == 0 ? total * per_chip : total / (to - from - 0.5 * open_ends);
    }
    return means;
}

std::vector<double> trend::removed_from(const std::vector<double>& chips) const
{
    std::vector<double> rest = of(chips);
    std::transform(chips.begin(), chips.end(), rest.begin(), rest.begin(), std::minus());
    return rest;
}

} // namespace gr::backscatter::kernel
