// SPDX-License-Identifier: GPL-3.0-or-later
#include "lane_combiner.h"
#include "../numbers.h"
#include "stream_window.h"

namespace gr::backscatter::kernel {
namespace {

// Each further weight adds half a degree of freedom to the tail of the evidence.
constexpr double EVIDENCE_PER_LANE = 1.7;
constexpr double NO_ERRORS = 1e-9;       // as a chip's error rate
constexpr double WORTH_REWEIGHING = 0.6; // of the wanted evidence

struct lane_view {
    const sliding_buffer<float>& stream;
    stream_window window;
    chip_fit fit = {};
    double weight = 0;
};

void weigh(lane_view& lane,
           const deframer_config& config,
           const bit_vector& chips,
           const std::vector<double>& edges,
           int64_t first)
{
    std::vector<double> measured(chips.size());
    for (size_t k = 0; k < chips.size(); k++)
        measured[k] = lane.window.mean(edges[k] - first, edges[k + 1] - first);
    lane.fit = chip_fit(measured, to_symbols(chips), config);
    // Noise alone gives an evidence of a half, and a lane with no more is left out.
    const double trust = lane.fit.evidence > 0.5 ? 1 - 0.5 / lane.fit.evidence : 0;
    lane.weight = trust * lane.fit.amplitude / squared(lane.fit.noise);
}

sliding_buffer<float> sum_of(const std::vector<lane_view>& lanes, int64_t first, int64_t end)
{
    const auto share = [](const lane_view& lane) { return lane.weight * lane.fit.amplitude; };
    const lane_view& best =
        *std::max_element(lanes.begin(), lanes.end(), [&](const auto& a, const auto& b) {
            return share(a) < share(b);
        });
    double total = 1e-300;
    for (const lane_view& lane : lanes)
        total += share(lane);

    sliding_buffer<float> sum(first);
    float* out = sum.grow(end - first);
    std::fill_n(out, end - first, best.fit.level);
    for (const lane_view& lane : lanes) {
        const float gain = lane.weight * best.fit.amplitude / total, level = lane.fit.level;
        for (int64_t i = std::max(first, lane.stream.begin()); i < end; i++)
            out[i - first] += gain * (lane.stream[i] - level);
    }
    return sum;
}

} // namespace

combined_frame demodulate_lanes(const deframer_config& config,
                                const chip_lanes& lanes,
                                const candidate& start,
                                frame_shape shape,
                                double wanted_evidence)
{
    const auto span = frame_span(config, start, shape);
    const int64_t first = std::max(span.first, lanes.begin()),
                  end = std::min(span.second, lanes.end());
    std::vector<lane_view> views;
    for (size_t k = 1; k < lanes.size(); k++) {
        if (lanes.has_signal(k, start.start))
            views.push_back({ lanes[k], stream_window(lanes[k], first, span.second, config) });
    }
    if (views.empty())
        return { demodulate_frame(config, lanes[0], start, shape, wanted_evidence) };
    views.push_back({ lanes[0], stream_window(lanes[0], first, span.second, config) });

    const double cost = EVIDENCE_PER_LANE * (views.size() - 1);
    const auto weighed = [&](const bit_vector& chips, const std::vector<double>& edges) {
        combined_frame result{ {}, {}, 0, {}, cost };
        for (lane_view& lane : views) {
            weigh(lane, config, chips, edges, first);
            result.lanes += lane.weight != 0;
        }
        if (lanes.has_phase())
            result.power_and_phase = { views.back().fit, views.front().fit };
        return result;
    };
    const auto read = [&](const bit_vector& chips, const std::vector<double>& edges) {
        combined_frame result = weighed(chips, edges);
        result.stream = sum_of(views, first, end);
        result.frame =
            demodulate_frame(config, *result.stream, start, shape, wanted_evidence + cost);
        return result;
    };

    std::vector<double> edges;
    const bit_vector sync(config.sync_chips.begin(),
                          config.sync_chips.begin() + searched_chips(config));
    for (size_t k = 0; k <= sync.size(); k++)
        edges.push_back(start.start + k * start.chip_length);
    combined_frame by_sync = read(sync, edges);
    if ((by_sync.frame.is_misplaced && config.has_long_bits()) ||
        by_sync.frame.fit.evidence < WORTH_REWEIGHING * (wanted_evidence + cost))
        return by_sync;
    const bit_vector chips = chips_of(by_sync.frame, config);
    if (by_sync.frame.fit.chip_error_rate() > NO_ERRORS)
        return read(chips, by_sync.frame.boundaries);
    // Better weights would not change a bit, so only the lanes' levels are measured again.
    combined_frame result = weighed(chips, by_sync.frame.boundaries);
    result.stream = std::move(by_sync.stream), result.frame = std::move(by_sync.frame);
    return result;
}

} // namespace gr::backscatter::kernel
