// SPDX-License-Identifier: GPL-3.0-or-later
#include "ripple_canceller.h"
#include "../simd.h"
#include <volk/volk.h>
#include <cmath>
#include <limits>

namespace gr::backscatter::kernel {
namespace {

constexpr int REACH = ripple_features::REACH;
constexpr double HOP_SECONDS = 0.03;
constexpr int HOPS_EACH_SIDE = 2;
// Half the span that changes are measured over. A longer one gives too few examples to
// learn from, and a shorter one tunes the fit for frequencies above the tag's.
constexpr double GROUP_CHIPS = 0.3;
constexpr double MAX_GROUP_SECONDS = 100e-6;
constexpr double BLOCKS_PER_CHIP = 8; // fewer would blur the tag's edges
constexpr int MIN_HOP_GROUPS = 128;

// One start-up spike would otherwise outweigh all that the fit has seen.
constexpr float SPIKE_OVER_LEVEL = 16;
constexpr int LEVEL_SEGMENTS = 32;
constexpr int SEGMENTS_A_SPIKE_MAY_HIT = 3;

int block_length_for(double sample_rate, double chip_rate)
{
    const double seconds = std::min(1 / chip_rate / BLOCKS_PER_CHIP, MAX_GROUP_SECONDS);
    return std::max(1, static_cast<int>(seconds * sample_rate));
}

int group_blocks_for(double block_rate, double chip_rate)
{
    return std::max(
        1L, std::lround(std::min(MAX_GROUP_SECONDS, GROUP_CHIPS / chip_rate) * block_rate));
}

int hop_groups_for(double group_rate)
{
    return round_up(std::max(static_cast<int>(HOP_SECONDS * group_rate), MIN_HOP_GROUPS),
                    LANES);
}

//! Two models in one pass over the features, which are too many for the cache.
BACKSCATTER_SIMD void apply(const Eigen::MatrixXf& features,
                            const ripple_model& a,
                            const ripple_model& b,
                            float* by_a,
                            float* by_b)
{
    for (int row = 0; row < features.rows(); row += LANES) {
        float8 sum_a = {}, sum_b = {};
        for (int i = 0; i < ripple_features::COUNT; i++) {
            sum_a += a.weights[i] * lanes(&features(row, i));
            sum_b += b.weights[i] * lanes(&features(row, i));
        }
        lanes(by_a + row) = sum_a + a.offset;
        lanes(by_b + row) = sum_b + b.offset;
    }
}

} // namespace

ripple_canceller::ripple_canceller(double sample_rate, double chip_rate, size_t edge_length)
    : d_block_length(block_length_for(sample_rate, chip_rate)),
      d_group_blocks(group_blocks_for(sample_rate / d_block_length, chip_rate)),
      d_hop_groups(hop_groups_for(sample_rate / group_length())),
      d_edge_length(edge_length + REACH),
      d_features(d_block_length, d_group_blocks, d_hop_groups),
      d_input(-REACH),
      d_power(hop_length() + 2 * REACH),
      d_before(hop_blocks()),
      d_after(hop_blocks())
{
    d_input.append_copies(0, REACH);
}

void ripple_canceller::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    d_input.append(samples, count);
    while ((d_analysed + 1) * hop_length() + d_edge_length <= d_input.end()) {
        analyse_hop(std::numeric_limits<int64_t>::max());
        if (d_analysed > d_emitted + HOPS_EACH_SIDE)
            emit_hop(out);
    }
    d_input.forget_before(d_analysed * hop_length() - REACH);
}

void ripple_canceller::finish(std::vector<float>& out)
{
    const int64_t stream_end = d_input.end();
    const int64_t blocks = (stream_end + d_block_length - 1) / d_block_length;
    const size_t size = out.size() + (blocks - d_emitted * hop_blocks());
    d_input.append_copies(0, hop_length() + REACH);
    while (d_analysed * hop_length() + d_block_length + d_edge_length <= stream_end)
        analyse_hop(stream_end);
    while (d_emitted < d_analysed)
        emit_hop(out);
    out.resize(size, out.empty() ? 0.0f : out.back());
}

void ripple_canceller::analyse_hop(int64_t stream_end)
{
    const int64_t start = d_analysed * hop_length();
    hop& next = d_hops.emplace_back();
    Eigen::MatrixXf& features = next.features = std::move(d_spare_features);
    const gr_complex* samples = without_spikes(d_input.at(start - REACH));
    d_features.compute(samples, features);
    d_analysed++;

    // Blocks at the stream's ends have lags that reach outside it: use their neighbours.
    const int end =
        std::min<int64_t>((stream_end - d_edge_length - start) / d_block_length, hop_blocks());
    const int first =
        start > 0 ? 0 : std::min<int64_t>(d_edge_length / d_block_length + 1, end - 1);
    const auto copy_block = [&](int from, int to) {
        features.row(d_features.row_of(to)) = features.row(d_features.row_of(from));
    };
    for (int block = 0; block < first; block++)
        copy_block(first, block);
    for (int block = end; block < hop_blocks(); block++)
        copy_block(end - 1, block);

    d_group_means = features.topRows(d_hop_groups) * (1.0f / d_group_blocks);
    for (int block = 1; block < d_group_blocks; block++)
        d_group_means +=
            features.middleRows(block * d_hop_groups, d_hop_groups) * (1.0f / d_group_blocks);
    next.statistics =
        ripple_statistics(d_group_means.topRows((end + d_group_blocks - 1) / d_group_blocks));
    next.statistics.measure_noise(samples + REACH, end * d_block_length);
}

const gr_complex* ripple_canceller::without_spikes(const gr_complex* samples)
{
    volk_32fc_magnitude_squared_32f_u(d_power.data(), samples, d_power.size());
    const Eigen::Map<const Eigen::ArrayXf> power(d_power.data(), d_power.size());
    const int segment = std::max<int>(1, power.size() / LEVEL_SEGMENTS);
    std::array<float, LEVEL_SEGMENTS> levels;
    for (int i = 0; i < LEVEL_SEGMENTS; i++)
        levels[i] = power.segment(i * segment, segment).mean();
    const auto typical = levels.end() - 1 - SEGMENTS_A_SPIKE_MAY_HIT;
    std::nth_element(levels.begin(), typical, levels.end());
    const float level = std::max(*typical, d_previous_level);
    d_previous_level = *typical;

    if (level == 0 || power.maxCoeff() <= SPIKE_OVER_LEVEL * level)
        return samples;
    d_limited.assign(samples, samples + power.size());
    for (int i = 0; i < power.size(); i++) {
        if (power[i] > SPIKE_OVER_LEVEL * level)
            d_limited[i] *= std::sqrt(level / power[i]);
    }
    return d_limited.data();
}

ripple_model ripple_canceller::fit_at(int64_t boundary) const
{
    ripple_statistics window;
    int64_t number = d_analysed - d_hops.size();
    for (const hop& neighbour : d_hops) {
        const double weight = HOPS_EACH_SIDE + 0.5 - std::abs(number++ + 0.5 - boundary);
        if (weight > 0)
            window.add(neighbour.statistics, weight);
    }
    const ripple_model model = fit_ripple(window, d_model.residue);
    const bool as_expected =
        model.residue < 2 * d_model.residue && d_model.residue < 2 * model.residue;
    return as_expected ? model : fit_ripple(window, model.residue);
}

void ripple_canceller::emit_hop(std::vector<float>& out)
{
    if (d_emitted == 0)
        d_model = fit_at(0);
    const ripple_model next = fit_at(d_emitted + 1);
    const Eigen::MatrixXf& features = d_hops[d_hops.size() - (d_analysed - d_emitted)].features;
    apply(features, d_model, next, d_before.data(), d_after.data());
    const float fade_step = 1.0f / hop_blocks();
    for (int group = 0, block = 0; group < d_hop_groups; group++) {
        for (int row = group; row < hop_blocks(); row += d_hop_groups, block++)
            out.push_back(d_before[row] +
                          (d_after[row] - d_before[row]) * (block + 0.5f) * fade_step);
    }

    d_model = next;
    d_emitted++;
    while (d_analysed - static_cast<int64_t>(d_hops.size()) <= d_emitted - HOPS_EACH_SIDE) {
        d_spare_features = std::move(d_hops.front().features);
        d_hops.pop_front();
    }
}

} // namespace gr::backscatter::kernel
