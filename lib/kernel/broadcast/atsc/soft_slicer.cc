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
constexpr int NOISE_STEPS = 48;
constexpr double OUTLIER_DENSITY = 1e-5; // so that a few clicks do not decide the variance

//! A block has a noise of its own if that explains it so much better, in nats.
constexpr float UNUSUAL_EVIDENCE = 10;
constexpr float USUAL_WEIGHT = 0.02, UNUSUAL_WEIGHT = 0.3; // of a block, in the usual noise

using column = std::array<float, ENTRIES>;

struct table {
    slicing behaviour;
    column log_likelihood, mean;
};

table make_table(double noise)
{
    table made{ { float(noise), 0, 0, 0 }, {}, {} };
    for (int i = 0; i < ENTRIES; i++) {
        const double value = (i + 0.5 - ENTRIES / 2) / ENTRIES_PER_UNIT;
        double sum = 0, moment = 0;
        for (int level = -TOP_LEVEL; level <= TOP_LEVEL; level += 2) {
            const double weight = std::exp(-squared(value - level) / (2 * noise));
            sum += weight;
            moment += weight * level;
        }
        const double density = sum / (TOP_LEVEL + 1) / std::sqrt(TURN * noise);
        made.log_likelihood[i] = std::log(density + OUTLIER_DENSITY);
        made.mean[i] = moment / sum;

        // The slopes follow by parts, since the error over the noise is the density's own.
        const double share = density / ENTRIES_PER_UNIT, error = value - made.mean[i];
        const double product = error * (made.mean[i] + PILOT_LEVEL);
        made.behaviour.bias += share * product;
        made.behaviour.sureness += share * error * error / noise;
        made.behaviour.gain_sureness +=
            share * product * ((value + PILOT_LEVEL) * error / noise - 1) / SYMBOL_POWER;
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

BACKSCATTER_SIMD float sum_by(const column& counts, const column& values)
{
    constexpr size_t PARTS = 4; // so that no addition waits for the one before
    float8 sums[PARTS] = {};
    for (size_t i = 0; i < ENTRIES; i += PARTS * LANES)
        for (size_t part = 0; part < PARTS; part++)
            sums[part] += lanes(&counts[i + part * LANES]) * lanes(&values[i + part * LANES]);
    return sum_of_lanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
}

BACKSCATTER_SIMD void find_entries(const float* values, int* entries)
{
    for (int i = 0; i < BLOCK_SYMBOLS; i++) {
        const float place = values[i] * ENTRIES_PER_UNIT + ENTRIES / 2;
        const float above = place > 0 ? place : 0; // also for NaN
        entries[i] = above < ENTRIES - 1 ? above : ENTRIES - 1;
    }
}

float blend(float low, float high, float share) { return low + share * (high - low); }

//! Of the parabola through the greatest and its neighbours.
float place_of_peak(const std::array<float, NOISE_STEPS>& fits)
{
    const int best = std::max_element(fits.begin(), fits.end()) - fits.begin();
    if (best == 0 || best == NOISE_STEPS - 1)
        return best;
    const float rise = fits[best] - fits[best - 1], fall = fits[best] - fits[best + 1];
    return best + (rise - fall) / (2 * (rise + fall));
}

} // namespace

slicing soft_slicer::slice(const std::vector<float>& values, std::vector<float>& symbols)
{
    std::array<int, BLOCK_SYMBOLS> entries;
    find_entries(values.data(), entries.data());
    std::array<int, ENTRIES> histogram{};
    for (int i = KEPT_FIRST; i < KEPT_FIRST + KEPT_SYMBOLS; i++)
        histogram[entries[i]]++;
    column counts;
    std::copy(histogram.begin(), histogram.end(), counts.begin());

    std::array<float, NOISE_STEPS> fits;
    for (int step = 0; step < NOISE_STEPS; step++)
        fits[step] = sum_by(counts, tables()[step].log_likelihood);
    d_last_step = place_of_peak(fits);
    d_last_was_usual =
        fits[std::lround(d_last_step)] - fits[std::lround(d_usual_step)] < UNUSUAL_EVIDENCE;

    const float step = d_last_was_usual ? d_usual_step : d_last_step;
    const int below = std::min<int>(step, NOISE_STEPS - 2);
    const table &low = tables()[below], &high = tables()[below + 1];
    column means;
    for (int i = 0; i < ENTRIES; i++)
        means[i] = blend(low.mean[i], high.mean[i], step - below);
    for (int i = 0; i < BLOCK_SYMBOLS; i++)
        symbols[i] = means[entries[i]];

    slicing behaviour;
    for (const auto part :
         { &slicing::noise, &slicing::bias, &slicing::sureness, &slicing::gain_sureness })
        behaviour.*part = blend(low.behaviour.*part, high.behaviour.*part, step - below);
    return behaviour;
}

void soft_slicer::learn()
{
    d_usual_step =
        blend(d_usual_step, d_last_step, d_last_was_usual ? USUAL_WEIGHT : UNUSUAL_WEIGHT);
}

} // namespace gr::backscatter::kernel::atsc
