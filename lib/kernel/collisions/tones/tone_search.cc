// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_search.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t MOST_CHIPS = 64, DIRECTIONS = LANES;
constexpr double LEAST_CORRELATION = 0.6;
constexpr double TONE_STEP = 0.5, BPSK_TONE_STEP = 0.2; // in cycles a chip

struct place {
    float correlation = 0; //!< with its sign
    size_t start = 0;
    double chip_length = 0;
    size_t direction = 0;
};

branch_pair direction_of(size_t index)
{
    const gr_complex unit(std::polar(1.0, M_PI * index / DIRECTIONS));
    return { unit.real(), unit.imag() };
}

//! A row of DIRECTIONS for each sample. As amplitudes, so that a strong tag's chips weigh less.
std::vector<float> along_each_direction(const std::vector<branch_moments>& moments)
{
    std::array<branch_pair, DIRECTIONS> directions;
    for (size_t k = 0; k < DIRECTIONS; k++)
        directions[k] = direction_of(k);
    std::vector<float> rows;
    for (const branch_moments& each : moments) {
        for (const branch_pair& direction : directions) {
            const float power = each.along(direction);
            rows.push_back(std::copysign(std::sqrt(std::abs(power)), power));
        }
    }
    return rows;
}

//! In the best direction.
BACKSCATTER_SIMD std::pair<float, size_t> correlation_at(const float* rows,
                                                         const std::vector<size_t>& offsets,
                                                         const std::vector<float>& weights,
                                                         float sign)
{
    float8 sum = {}, squares = {}, weighted = {};
    float norm = 0;
    for (size_t k = 0; k < weights.size(); k++) {
        const float8 row = lanes(rows + DIRECTIONS * offsets[k]);
        sum += row, squares += row * row, weighted += weights[k] * row;
        norm += weights[k] * weights[k];
    }
    const float8 shares =
        weighted * weighted / (norm * (squares - sum * sum / float(weights.size())) + 1e-9f);
    float best = 0;
    size_t direction = 0;
    for (size_t k = 0; k < DIRECTIONS; k++) {
        if (shares[k] > best && sign * weighted[k] >= 0)
            best = shares[k], direction = k;
    }
    return { std::copysign(std::sqrt(best), weighted[direction]), direction };
}

place best_place(const deframer_config& config,
                 const std::vector<branch_moments>& moments,
                 double latest,
                 const std::vector<double>& taken)
{
    const std::vector<float> rows = along_each_direction(moments),
                             weights = sync_weights(config);
    const double chip = config.samples_per_chip;
    // A neighbouring clock moves the word's ends by a sample each.
    const int clocks = std::lround(config.clock_tolerance * weights.size() * chip / 2);
    place best;
    for (int clock = -clocks; clock <= clocks; clock++) {
        const double length = chip * (1 + config.clock_tolerance * clock / (clocks + 0.5));
        std::vector<size_t> offsets;
        for (size_t k = 0; k < weights.size(); k++)
            offsets.push_back(std::lround(k * length));
        for (size_t at = 0; at <= latest && at + offsets.back() < moments.size(); at++) {
            const auto [correlation, direction] = correlation_at(
                &rows[DIRECTIONS * at], offsets, weights, config.is_bpsk ? 1 : config.polarity);
            const auto is_near = [&](double start) { return std::abs(start - at) < 1; };
            if (std::abs(correlation) > std::abs(best.correlation) &&
                std::none_of(taken.begin(), taken.end(), is_near))
                best = { correlation, at, length, direction };
        }
    }
    return best;
}

} // namespace

std::vector<branch_moments> keying_moments(const deframer_config& config,
                                           const tone_residual& rest,
                                           const std::array<double, 2>& tone_errors)
{
    const size_t chip = config.samples_per_chip, lag = config.is_bpsk * chip;
    std::vector<branch_moments> moments(rest.size());
    for (size_t tone = 0; tone < rest.tones(); tone++) {
        const std::vector<tone_sample> means = rest.means(tone, chip, tone_errors[tone]);
        const gr_complex turn(std::polar(1.0, tone_errors[tone] * lag));
        for (size_t at = lag; at < means.size(); at++) {
            const tone_sample& before = means[at - lag];
            moments[at].add(branch_moments::of(
                                means[at], { times(turn, before[0]), times(turn, before[1]) }),
                            tone + 1 == rest.tones() ? 1 : -1);
        }
    }
    return moments;
}

std::vector<float> sync_weights(const deframer_config& config)
{
    const bit_vector& sync = config.sync_chips;
    const bool is_on_off = config.tone_ranges.size() == 1 && !config.is_bpsk;
    std::vector<float> weights;
    for (size_t k = 0; k < std::min(MOST_CHIPS, sync.size()); k++) {
        const bool is_high = config.is_bpsk ? k > 0 && sync[k] == sync[k - 1] : sync[k];
        weights.push_back(is_high ? 1 : is_on_off ? 0 : -1);
    }
    const size_t first = config.is_bpsk; // which has no chip before it
    const float mean =
        std::accumulate(weights.begin() + first, weights.end(), 0.f) / (weights.size() - first);
    float norm = 1e-9f;
    for (size_t k = 0; k < weights.size(); k++)
        weights[k] = k < first ? 0 : weights[k] - mean, norm += squared(weights[k]);
    for (float& weight : weights)
        weight /= norm;
    return weights;
}

std::optional<candidate> search_tones(const deframer_config& config,
                                      const tone_residual& rest,
                                      double latest,
                                      const std::vector<double>& taken,
                                      collided_tag& tag)
{
    // One clock makes both tones, so they are off in the same proportion.
    const std::vector<double>& ranges = config.tone_ranges;
    const int steps = std::lround(std::max(ranges.front(), ranges.back()) /
                                  (config.is_bpsk ? BPSK_TONE_STEP : TONE_STEP));
    place best;
    std::vector<branch_moments> best_moments;
    for (int step = -steps; step <= steps; step++) {
        const double scale = TURN / config.samples_per_chip * step / (steps + 0.5);
        const std::array<double, 2> errors = { scale * ranges.front(), scale * ranges.back() };
        std::vector<branch_moments> moments = keying_moments(config, rest, errors);
        const place own = best_place(config, moments, latest, taken);
        if (std::abs(own.correlation) > std::abs(best.correlation))
            best = own, tag.tone_errors = errors, best_moments = std::move(moments);
    }
    if (std::abs(best.correlation) < LEAST_CORRELATION)
        return std::nullopt;

    tag.is_inverted = best.correlation < 0;
    const std::vector<float> weights = sync_weights(config);
    branch_moments square;
    for (size_t k = 0; k < weights.size(); k++)
        square.add(best_moments[best.start + std::lround(k * best.chip_length)],
                   tag.is_inverted ? -weights[k] : weights[k]);
    tag.gain = direction_of(best.direction);
    const float size = std::sqrt(std::abs(square.along(tag.gain)));
    tag.gain = { size * tag.gain[0], size * tag.gain[1] };
    return candidate{ double(best.start), best.chip_length, squared(best.correlation) };
}

} // namespace gr::backscatter::kernel
