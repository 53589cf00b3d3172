// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_search.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include <cmath>
#include <cstring>

namespace gr::backscatter::kernel {
namespace {

constexpr int STEPS_PER_CHIP = 8, EDGE_STEPS = 2; // to each side
constexpr size_t MOST_CHIPS = 64, PLACES_AT_ONCE = 4 * LANES;
constexpr double LEAST_SCORE = 40; // a chi-squared of two degrees, which noise reaches in e^-20

struct tap {
    size_t offset;
    float sign;
};

//! \p count is a multiple of PLACES_AT_ONCE, whose sums stay in registers.
BACKSCATTER_SIMD void
correlate_taps(const float* steps, const std::vector<tap>& taps, size_t count, float* out)
{
    for (size_t at = 0; at < count; at += PLACES_AT_ONCE) {
        float8 sums[PLACES_AT_ONCE / LANES] = {};
        for (const auto& [offset, sign] : taps) {
#pragma GCC unroll 4
            for (size_t k = 0; k < PLACES_AT_ONCE / LANES; k++)
                sums[k] += sign * lanes(steps + at + offset + k * LANES);
        }
        std::memcpy(out + at, sums, sizeof(sums));
    }
}

//! Each step of the residual, with the branches uncorrelated and of unit variance.
std::array<std::vector<float>, 2> whitened_steps(const residual& rest, double step)
{
    std::array<std::vector<float>, 2> steps;
    double first = 1e-9, cross = 0, second = 1e-9;
    for (size_t at = 0; at * step < rest.size(); at++) {
        const auto [a, b] = rest.step(at * step, EDGE_STEPS * step);
        steps[0].push_back(a), steps[1].push_back(b);
        first += a * a, cross += a * b, second += b * b;
    }
    const size_t count = steps[0].size();
    const float share = cross / first, scale = std::sqrt(count / first),
                other_scale = std::sqrt(count / (second - share * cross + 1e-9));
    for (size_t at = 0; at < count; at++) {
        steps[1][at] = other_scale * (steps[1][at] - share * steps[0][at]);
        steps[0][at] *= scale;
    }
    return steps;
}

} // namespace

std::optional<candidate> search_edges(const deframer_config& config,
                                      const residual& rest,
                                      double latest,
                                      const std::vector<double>& taken)
{
    const double step = double(config.samples_per_chip) / STEPS_PER_CHIP;
    const size_t chips = std::min(MOST_CHIPS, config.sync_chips.size());
    const size_t span = chips * STEPS_PER_CHIP, reach = span * (1 + config.clock_tolerance) + 2;
    auto steps = whitened_steps(rest, step);
    if (steps[0].size() <= reach)
        return std::nullopt;
    const size_t places = std::min<size_t>(steps[0].size() - reach, latest / step + 1);
    std::vector<double> energy = { 0 };
    for (size_t at = 0; at < steps[0].size(); at++)
        energy.push_back(energy.back() + steps[0][at] * steps[0][at] +
                         steps[1][at] * steps[1][at]);
    std::vector<float> weights(places);
    const double branches = rest.unit(1) > 0 ? 2 : 1;
    for (size_t at = 0; at < places; at++)
        weights[at] = branches * span / (energy[at + span] - energy[at] + 1e-9);
    for (const double start : taken) {
        const int64_t middle = std::lround(start / step), half = STEPS_PER_CHIP / 8;
        for (int64_t at = std::max<int64_t>(0, middle - half);
             at <= middle + half && at < int64_t(places);
             at++)
            weights[at] = 0;
    }

    // A neighbouring clock moves the word's ends by one step each.
    const int clocks = std::ceil(config.clock_tolerance * span / 2);
    candidate best = { 0, 0, LEAST_SCORE };
    std::array<std::vector<float>, 2> sums;
    for (size_t branch = 0; branch < 2; branch++) {
        sums[branch].resize(round_up(places, PLACES_AT_ONCE));
        steps[branch].resize(steps[branch].size() + PLACES_AT_ONCE);
    }
    for (int clock = -clocks; clock <= clocks; clock++) {
        const double length =
            STEPS_PER_CHIP * (1 + config.clock_tolerance * clock / std::max(1, clocks));
        std::vector<tap> taps;
        for (size_t k = 1; k < chips; k++) {
            if (const int sign = config.sync_chips[k] - config.sync_chips[k - 1])
                taps.push_back({ size_t(std::lround(k * length)), float(sign) });
        }
        const size_t edges = taps.size();
        for (size_t branch = 0; branch < 2; branch++)
            correlate_taps(
                steps[branch].data(), taps, sums[branch].size(), sums[branch].data());
        for (size_t at = 0; at < places; at++) {
            const float power =
                weights[at] * (sums[0][at] * sums[0][at] + sums[1][at] * sums[1][at]);
            if (power > best.score * edges)
                best = { at * step, length * step, power / edges };
        }
    }
    return best.chip_length > 0 ? std::optional(best) : std::nullopt;
}

} // namespace gr::backscatter::kernel
