// SPDX-License-Identifier: GPL-3.0-or-later
#include "nearest_readings.h"

#include <algorithm>
#include <cmath>
#include <queue>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t MOST_RIVALS = 32;
constexpr double NEGLIGIBLE_COST = 12;

void flip(bit_vector& bits, const std::vector<soft_bits::rival>& rivals, uint32_t chosen)
{
    for (size_t r = 0; r < rivals.size(); r++) {
        uint64_t left = chosen >> r & 1 ? rivals[r].flips : 0;
        for (size_t k = rivals[r].first; left && k < bits.size(); k++, left >>= 1)
            bits[k] ^= left & 1;
    }
}

std::vector<soft_bits::rival> likeliest_rivals(const soft_bits& soft, double most_cost)
{
    std::vector<soft_bits::rival> rivals;
    std::copy_if(soft.rivals.begin(),
                 soft.rivals.end(),
                 std::back_inserter(rivals),
                 [&](const auto& each) {
                     return each.cost <= most_cost && each.flips &&
                            each.first + __builtin_ctzll(each.flips) < soft.bits.size();
                 });
    std::stable_sort(rivals.begin(), rivals.end(), [](const auto& a, const auto& b) {
        return a.cost < b.cost;
    });
    rivals.resize(std::min(rivals.size(), MOST_RIVALS));
    return rivals;
}

} // namespace

double odds_of_passing(soft_bits& soft, const std::function<bool(const bit_vector&)>& is_right)
{
    const std::vector<soft_bits::rival> rivals = likeliest_rivals(soft, NEGLIGIBLE_COST);
    double odds = 0;
    for (size_t k = 0; k < rivals.size(); k++) {
        flip(soft.bits, rivals, 1u << k);
        odds += is_right(soft.bits) ? std::exp(-rivals[k].cost) : 0;
        flip(soft.bits, rivals, 1u << k);
    }
    return odds;
}

std::optional<double> find_nearest(soft_bits& soft,
                                   size_t most,
                                   double most_cost,
                                   const std::function<bool(const bit_vector&)>& is_right)
{
    const std::vector<soft_bits::rival> rivals = likeliest_rivals(soft, most_cost);

    // Each set of rivals has two heirs: with the next one added, and with it in place of the
    // last.
    using choice = std::pair<double, uint32_t>;
    std::priority_queue<choice, std::vector<choice>, std::greater<>> queue;
    if (!rivals.empty())
        queue.emplace(rivals[0].cost, 1);
    for (; most > 0 && !queue.empty() && queue.top().first <= most_cost; most--) {
        const auto [cost, chosen] = queue.top();
        queue.pop();
        flip(soft.bits, rivals, chosen);
        if (is_right(soft.bits))
            return cost;
        flip(soft.bits, rivals, chosen);
        if (const size_t next = 32 - __builtin_clz(chosen); next < rivals.size()) {
            const uint32_t more = chosen | 1u << next;
            queue.emplace(cost + rivals[next].cost, more);
            queue.emplace(cost + rivals[next].cost - rivals[next - 1].cost,
                          more ^ 1u << (next - 1));
        }
    }
    return std::nullopt;
}

} // namespace gr::backscatter::kernel
