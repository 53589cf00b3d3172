// SPDX-License-Identifier: GPL-3.0-or-later
#include "dip_keyer.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace gr::backscatter::kernel::gen2 {

dip_keyer::dip_keyer(double sample_rate, double edge_seconds, float depth, passage_supply next)
    : d_sample_rate(sample_rate),
      d_edge_seconds(edge_seconds),
      d_depth(depth),
      d_next(std::move(next))
{
    if (!(sample_rate > 0 && edge_seconds > 0) || !d_next)
        throw std::invalid_argument("a reader needs a sample rate, edges and a supply");
}

//! From 0 to 1, around the time 0.
float dip_keyer::step_at(double seconds) const
{
    const float share = seconds / d_edge_seconds;
    return std::abs(share) < 0.5f ? (1 + std::sin(float(M_PI) * share)) / 2 : share > 0;
}

size_t dip_keyer::generate(gr_complex* out, size_t count)
{
    while (d_position >= d_length) {
        std::optional<gen2_passage> next = d_next();
        if (!next)
            return 0;
        d_passage = *std::move(next);
        d_length = std::ceil(d_passage.seconds * d_sample_rate);
        d_position = d_edge = 0;
    }
    const int64_t first = d_position, end = std::min<int64_t>(d_length, first + count);
    std::fill_n(out, end - first, 1);
    const std::vector<double>& edges = d_passage.edges;
    for (size_t edge = d_edge; edge + 1 < edges.size(); edge += 2) {
        const double fall = edges[edge], rise = edges[edge + 1];
        const int64_t from = std::ceil((fall - d_edge_seconds / 2) * d_sample_rate),
                      to = std::ceil((rise + d_edge_seconds / 2) * d_sample_rate);
        if (from >= end)
            break;
        for (int64_t i = std::max(from, first); i < std::min(to, end); i++) {
            const double time = i / d_sample_rate;
            out[i - first] -= d_depth * (step_at(time - fall) - step_at(time - rise));
        }
        if (to <= end)
            d_edge = edge + 2;
    }
    d_position = end;
    return end - first;
}

} // namespace gr::backscatter::kernel::gen2
