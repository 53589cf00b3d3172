// SPDX-License-Identifier: GPL-3.0-or-later
#include "soft_slicer.h"

#include "block_layout.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include <algorithm>

namespace gr::backscatter::kernel::atsc {
namespace {

//! Values are looked up in tables, whose entries are a 32nd of a level's unit apart.
constexpr int ENTRIES = 768;
constexpr float ENTRIES_PER_UNIT = 32;
//! The variances that have a table. Below the least, every decision is hard anyway.
constexpr double LEAST_NOISE = 0.02, NOISE_STEP_DB = 0.5;
constexpr int NOISE_STEPS = 52;
constexpr double OUTLIER_DENSITY = 1e-5; // so that a few clicks do not decide the variance

using column = std::array<float, ENTRIES>;

struct table {
    float noise;
    column log_likelihood, mean, variance;
};

table make_table(double noise)
{
    table made{ float(noise), {}, {}, {} };
    for (int i = 0; i < ENTRIES; i++) {
        const double value = (i + 0.5 - ENTRIES / 2) / ENTRIES_PER_UNIT;
        double sum = 0, first_moment = 0, second_moment = 0;
        for (int level = -TOP_LEVEL; level <= TOP_LEVEL; level += 2) {
            const double weight = std::exp(-squared(value - level) / (2 * noise));
            sum += weight;
            first_moment += weight * level;
            second_moment += weight * level * level;
        }
        const double density = sum / (TOP_LEVEL + 1) / std::sqrt(TURN * noise);
        made.log_likelihood[i] = std::log(density + OUTLIER_DENSITY);
        made.mean[i] = first_moment / sum;
        made.variance[i] = second_moment / sum - squared(first_moment / sum);
    }
    return made;
}

const std::vector<table>& tables()
{
    static const std::vector<table> all = [] {
        std::vector<table> made;
        for (int step = 0; step < NOISE_STEPS; step++)
            made.push_back(make_table(LEAST_NOISE * std::pow(10, step * NOISE_STEP_DB / 10)));
        return made;
    }();
    return all;
}

BACKSCATTER_SIMD float mean_by(const column& counts, const column& values)
{
    float8 sums = {};
    for (size_t i = 0; i < ENTRIES; i += LANES)
        sums += lanes(&counts[i]) * lanes(&values[i]);
    return sum_of_lanes(sums) / KEPT_SYMBOLS;
}

BACKSCATTER_SIMD void find_entries(const float* values, int* entries)
{
    for (int i = 0; i < BLOCK_SYMBOLS; i++) {
        const float place = values[i] * ENTRIES_PER_UNIT + ENTRIES / 2;
        const float above = place > 0 ? place : 0; // also for NaN
        entries[i] = above < ENTRIES - 1 ? above : ENTRIES - 1;
    }
}

} // namespace

slicing slice(const std::vector<float>& values, std::vector<float>& symbols)
{
    std::array<int, BLOCK_SYMBOLS> entries;
    find_entries(values.data(), entries.data());
    column counts{};
    for (int i = KEPT_FIRST; i < KEPT_FIRST + KEPT_SYMBOLS; i++)
        counts[entries[i]]++;

    std::array<float, NOISE_STEPS> fits;
    for (int step = 0; step < NOISE_STEPS; step++)
        fits[step] = mean_by(counts, tables()[step].log_likelihood);
    const table& best = tables()[std::max_element(fits.begin(), fits.end()) - fits.begin()];
    for (int i = 0; i < BLOCK_SYMBOLS; i++)
        symbols[i] = best.mean[entries[i]];

    // The slope of the mean is the variance over the noise, whether or not the model is true.
    const float doubt = mean_by(counts, best.variance);
    return { best.noise, doubt, 1 - doubt / best.noise };
}

} // namespace gr::backscatter::kernel::atsc
