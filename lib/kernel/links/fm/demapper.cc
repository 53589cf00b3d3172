// SPDX-License-Identifier: GPL-3.0-or-later
#include "demapper.h"
#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t NEAREST_RIVALS = 3;
constexpr double NEGLIGIBLE_COST = 25;

//! Those that are among the nearest, or are the nearest to flip some bit.
void keep_rivals(std::vector<std::pair<double, uint64_t>> rivals,
                 uint32_t first,
                 std::vector<soft_bits::rival>& kept)
{
    std::sort(rivals.begin(), rivals.end());
    const size_t before = kept.size();
    uint64_t flipped = 0;
    for (const auto& [cost, flips] : rivals) {
        // Symbols that differ only in bits that are not kept are one rival.
        const auto is_alike = [own = flips](const auto& each) { return each.flips == own; };
        if (flips & ~flipped || (kept.size() < before + NEAREST_RIVALS &&
                                 std::none_of(kept.begin() + before, kept.end(), is_alike)))
            kept.push_back({ float(std::max(0.0, cost)), first, flips });
        flipped |= flips;
    }
}

} // namespace

demapper::demapper(size_t skipped, size_t count) : d_skipped(skipped), d_count(count) {}

void demapper::add(const std::vector<double>& log_likelihoods, size_t chosen)
{
    const size_t width = __builtin_ctzll(log_likelihoods.size()), first = d_soft.bits.size();
    const size_t skipped = std::min(d_skipped, width);
    const size_t count = std::min(width - skipped, d_count - first);
    const auto bit_of = [&](size_t symbol, size_t k) -> uint64_t {
        return symbol >> (width - 1 - skipped - k) & 1;
    };
    d_skipped -= skipped;
    for (size_t k = 0; k < count; k++)
        d_soft.bits.push_back(bit_of(chosen, k));

    std::vector<std::pair<double, uint64_t>> rivals;
    double right = 0, wrong = 0;
    for (size_t symbol = 0; symbol < log_likelihoods.size(); symbol++) {
        const double cost = log_likelihoods[chosen] - log_likelihoods[symbol];
        if (!(cost < NEGLIGIBLE_COST))
            continue;
        uint64_t flips = 0;
        for (size_t k = 0; k < count; k++)
            flips |= bit_of(symbol ^ chosen, k) << k;
        (flips ? wrong : right) += std::exp(-cost);
        if (flips)
            rivals.emplace_back(cost, flips);
    }
    const double share = right / (right + wrong);
    d_soft.confidence *= std::isnan(share) ? 0 : share;
    keep_rivals(std::move(rivals), first, d_soft.rivals);
}

} // namespace gr::backscatter::kernel
