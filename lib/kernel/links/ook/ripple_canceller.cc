// SPDX-License-Identifier: GPL-3.0-or-later
#include "ripple_canceller.h"
#include "kernel/dsp/order_statistics.h"
#include "kernel/dsp/simd.h"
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

struct loudness {
    float mean_power, power_bound; //!< no sample has more than that
};

BACKSCATTER_SIMD loudness loudness_of(const gr_complex* samples, size_t count)
{
    const float* parts = reinterpret_cast<const float*>(samples);
    float8 sums = {}, peaks = {};
    size_t i = 0;
    for (; i + LANES <= 2 * count; i += LANES) {
        const float8 squares = lanes(parts + i) * lanes(parts + i);
        sums += squares;
        peaks = peaks > squares ? peaks : squares;
    }
    float sum = sum_of_lanes(sums), peak = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        peak = std::max(peak, peaks[lane]);
    for (; i < 2 * count; i++)
        sum += parts[i] * parts[i], peak = std::max(peak, parts[i] * parts[i]);
    return { sum / count, 2 * peak };
}

} // namespace

ripple_canceller::ripple_canceller(double sample_rate, double chip_rate, size_t edge_length)
    : d_block_length(block_length_for(sample_rate, chip_rate)),
      d_group_blocks(group_blocks_for(sample_rate / d_block_length, chip_rate)),
      d_hop_groups(hop_groups_for(sample_rate / group_length())),
      d_edge_length(edge_length + REACH),
      d_features(d_block_length, d_group_blocks, d_hop_groups),
      d_input(-REACH)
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
    ripple_features::tiles features = std::move(d_spare_features);
    const gr_complex* samples = without_spikes(d_input.at(start - REACH));
    d_features.compute(samples, features);
    d_analysed++;

    // Blocks at the stream's ends have lags that reach outside it: use their neighbours.
    const int end =
        std::min<int64_t>((stream_end - d_edge_length - start) / d_block_length, hop_blocks());
    const int first =
        start > 0 ? 0 : std::min<int64_t>(d_edge_length / d_block_length + 1, end - 1);
    for (int block = 0; block < first; block++)
        d_features.copy_block(features, first, block);
    for (int block = end; block < hop_blocks(); block++)
        d_features.copy_block(features, end - 1, block);

    d_features.group_means(features, d_group_means);
    ripple_statistics statistics(
        d_group_means.topRows((end + d_group_blocks - 1) / d_group_blocks));
    statistics.measure_noise(samples + REACH, end * d_block_length);
    d_hops.push_back({ std::move(features), std::move(statistics) });
}

const gr_complex* ripple_canceller::without_spikes(const gr_complex* samples)
{
    const int64_t count = hop_length() + 2 * REACH, segment = count / LEVEL_SEGMENTS;
    std::array<float, LEVEL_SEGMENTS> levels;
    float bound = 0;
    for (int i = 0; i < LEVEL_SEGMENTS; i++) {
        const int64_t length = i + 1 < LEVEL_SEGMENTS ? segment : count - i * segment;
        const loudness own = loudness_of(samples + i * segment, length);
        levels[i] = own.mean_power;
        bound = std::max(bound, own.power_bound);
    }
    const float typical = ranked(levels, levels.size() - 1 - SEGMENTS_A_SPIKE_MAY_HIT);
    const float level = std::max(typical, d_previous_level);
    d_previous_level = typical;

    if (level == 0 || bound <= SPIKE_OVER_LEVEL * level)
        return samples;
    d_limited.assign(samples, samples + count);
    for (gr_complex& sample : d_limited) {
        if (const float power = std::norm(sample); power > SPIKE_OVER_LEVEL * level)
            sample *= std::sqrt(level / power);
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
    hop& own = d_hops[d_hops.size() - (d_analysed - d_emitted)];
    out.resize(out.size() + hop_blocks());
    d_features.weigh(own.features, d_model, next, &out[out.size() - hop_blocks()]);

    d_spare_features = std::move(own.features);
    d_model = next;
    d_emitted++;
    while (d_analysed - static_cast<int64_t>(d_hops.size()) <= d_emitted - HOPS_EACH_SIDE)
        d_hops.pop_front();
}

} // namespace gr::backscatter::kernel
