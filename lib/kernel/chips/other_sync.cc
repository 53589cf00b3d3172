// SPDX-License-Identifier: GPL-3.0-or-later
#include "other_sync.h"

#include <cmath>
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr double OTHER_SYNC_PRIOR = 0.01; // for each way in which it could differ
constexpr double EARLY_SYNC_PRIOR = 0.05;

} // namespace

double odds_of_other_sync(const deframer_config& config, const std::vector<double>& support)
{
    const bit_vector& sync = config.sync_chips;
    const size_t count = sync.size(), bit = config.chips_per_bit();
    // No other word differs in less than half of a long bit.
    const size_t step = config.has_long_bits() ? bit / 2 : 1;
    const size_t few = std::max(step, std::min<size_t>(2, bit));
    std::vector<double> sums(support.size() + 1);
    std::partial_sum(support.begin(), support.end(), sums.begin() + 1);
    double odds = 0;
    const auto consider = [&](double against) { odds += std::exp(std::min(50.0, -against)); };

    // One wrong bit inverts a few chips, or in a code with memory all before it or after it.
    for (size_t end = step + count % step; end <= count; end += step) {
        consider(sums[end]);
        if (end > few)
            consider(sums[end] - sums[end - few]);
        if (bit > few && end >= bit && (count - end) % bit == 0)
            consider(sums[end] - sums[end - bit]);
        if (config.line_code.size() > 1 && count - end < bit)
            consider(sums.back() - sums[end - step]);
    }
    // Or the word's start is really the silence before a frame.
    double against = -std::log(EARLY_SYNC_PRIOR / OTHER_SYNC_PRIOR);
    for (size_t k = 1; k < count / 2; k++) {
        if (sync[k] == sync[0])
            continue;
        against += support[k];
        if (k + 2 >= step)
            consider(against);
    }
    return OTHER_SYNC_PRIOR * odds;
}

} // namespace gr::backscatter::kernel
