// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_search.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "cell_codes.h"

#include <numeric>
#include <utility>

namespace gr::backscatter::kernel::gen2 {
namespace {

// Starts are tried at every second step of the grid. Edges use them all.
constexpr size_t STARTS_PER_CHIP = 4, MOST_MATCHES = 3;
constexpr size_t VECTORS_AT_ONCE = 4, STARTS_AT_ONCE = VECTORS_AT_ONCE * LANES / 2;
constexpr double CHIPS_OF_SLIP = 0.6; // over the preamble, from one speed to the next
// A preamble longer than this takes its speed from the pilot's tone, and tries a few around it.
constexpr size_t MOST_CHIPS_AT_EVERY_SPEED = 40;
constexpr int SPEEDS_BESIDE_PILOT = 3;
constexpr size_t FFT_SIZE = 1024, TONE_POINTS_PER_CHIP = 2, MOST_TONE_BITS = 6;
// Noise often passes these, and only saves time when it does not.
constexpr float LEAST_TONE_SCORE = 3.5f, LEAST_SCORE = 5.5f;

BACKSCATTER_SIMD void sum_rows(const gr_complex* const* rows,
                               const float* weights,
                               size_t count,
                               size_t starts,
                               gr_complex* out)
{
    for (size_t first = 0; first < starts; first += STARTS_AT_ONCE) {
        float8 sums[VECTORS_AT_ONCE] = {};
        for (size_t row = 0; row < count; row++) {
            const float* values = reinterpret_cast<const float*>(rows[row] + first);
#pragma GCC unroll 4
            for (size_t i = 0; i < VECTORS_AT_ONCE; i++)
                sums[i] += weights[row] * lanes(values + i * LANES);
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < VECTORS_AT_ONCE; i++)
            lanes(reinterpret_cast<float*>(out + first) + i * LANES) = sums[i];
    }
}

BACKSCATTER_SIMD float largest(const float* values, size_t count)
{
    float most = 0;
#pragma omp simd reduction(max : most)
    for (size_t i = 0; i < count; i++)
        most = values[i] > most ? values[i] : most;
    return most;
}

} // namespace

preamble_search::preamble_search() : d_fft(FFT_SIZE, fft::FORWARD) {}

void preamble_search::shape_for(const reply_link& link)
{
    const size_t chips = known_cells(link).size() * link.chips_per_cell();
    if (std::exchange(d_chips, chips) == chips) // no two shapes are as long
        return;
    std::vector<float> levels;
    for (const int8_t sign : known_cells(link))
        for (size_t chip = 0; chip < link.chips_per_cell(); chip++)
            levels.push_back(sign == 0 ? -1 : chip % 2 ? -sign : sign);
    const float mean = std::accumulate(levels.begin(), levels.end(), 0.0f) / chips;
    d_edges.clear(), d_weights.clear();
    d_energy = 0;
    float before = 0;
    for (size_t chip = 0; chip <= chips; chip++) {
        const float level = chip < chips ? levels[chip] - mean : 0;
        if (level != before)
            d_edges.push_back(chip), d_weights.push_back(before - level);
        d_energy += squared(before = level);
    }
}

//! The tag's clock over the nominal one, or 0 if no tone stands out.
double preamble_search::pilot_speed(const carrier_stretch& stretch,
                                    const reply_link& link,
                                    double start)
{
    const double step = stretch.points_per_second() / link.frequency / 2 / TONE_POINTS_PER_CHIP;
    const size_t per_bit = 2 * link.periods_per_bit * TONE_POINTS_PER_CHIP;
    const size_t count = per_bit * std::min(link.pilot_bits(), MOST_TONE_BITS);
    // As late as the fastest tag's pilot lasts, which is nearest to the cells that matter.
    start += step * std::max(0.0, per_bit * link.pilot_bits() / (1 + CLOCK_TOLERANCE) - count);
    gr_complex* input = d_fft.input();
    std::fill(input + count, input + FFT_SIZE, 0);
    gr_complex before = stretch.sum_to(start);
    float energy = 0;
    for (size_t i = 0; i < count; i++) {
        const gr_complex sum = stretch.sum_to(start + (i + 1) * step);
        energy += std::norm(input[i] = sum - std::exchange(before, sum));
    }
    const gr_complex* spectrum = d_fft.run();
    constexpr double NOMINAL_BIN = FFT_SIZE / (2.0 * TONE_POINTS_PER_CHIP);
    size_t best = 0;
    float most = 2 * LEAST_TONE_SCORE * energy;
    for (size_t bin = NOMINAL_BIN * (1 - CLOCK_TOLERANCE);
         bin <= NOMINAL_BIN * (1 + CLOCK_TOLERANCE);
         bin++)
        if (const float power = std::norm(spectrum[bin]) + std::norm(spectrum[FFT_SIZE - bin]);
            power > most)
            most = power, best = bin;
    return best / NOMINAL_BIN;
}

void preamble_search::sample(const carrier_stretch& stretch,
                             double first,
                             double end,
                             double step)
{
    d_first = first, d_step = step;
    const size_t count = (end - first) / step + 2 * STARTS_AT_ONCE;
    for (size_t half = 0; half < 2; half++) {
        d_grids[half].resize(count);
        stretch.sums_from(first + half * step / 2, step, count, d_grids[half].data());
    }
}

preamble_match preamble_search::best_at(double first, double span, double chip)
{
    const size_t skipped = std::max(0.0, first - d_first) / d_step, starts = span / d_step + 2;
    const double half_steps = 2 * chip / d_step;
    d_rows.resize(d_edges.size());
    for (size_t i = 0; i < d_edges.size(); i++) {
        const long at = d_edges[i] * half_steps + 0.5;
        d_rows[i] = &d_grids[at & 1][skipped + (at >> 1)];
    }
    d_correlations.resize(round_up(starts, STARTS_AT_ONCE));
    d_powers.resize(starts);
    sum_rows(d_rows.data(), d_weights.data(), d_rows.size(), starts, d_correlations.data());
    powers(d_correlations.data(), starts, d_powers.data());
    const size_t best =
        std::find(d_powers.begin(), d_powers.end() - 1, largest(d_powers.data(), starts)) -
        d_powers.begin();
    const gr_complex swing =
        std::isfinite(d_powers[best]) ? d_correlations[best] / float(d_energy * chip) : 0;
    return { d_first + (skipped + best) * d_step, chip, swing, 0 };
}

std::vector<preamble_match> preamble_search::matches(const carrier_stretch& stretch,
                                                     const reply_link& link,
                                                     double earliest,
                                                     double latest)
{
    shape_for(link);
    const double step = CHIPS_OF_SLIP / d_chips;
    double middle = 1;
    int reach = std::lround(CLOCK_TOLERANCE / step);
    if (d_chips > MOST_CHIPS_AT_EVERY_SPEED) {
        middle = pilot_speed(stretch, link, (earliest + latest) / 2);
        reach = SPEEDS_BESIDE_PILOT;
    }
    if (middle == 0)
        return {};
    const double nominal = stretch.points_per_second() / link.frequency / 2;
    const double shortest = nominal / (middle + reach * step),
                 longest = nominal / (middle - reach * step);
    const double lead = chips_before_known(link);
    sample(stretch,
           earliest + std::min(lead * shortest, lead * longest),
           latest + (std::max(lead, 0.0) + d_chips) * longest,
           nominal / middle / STARTS_PER_CHIP);
    std::vector<preamble_match> found;
    for (int k = -reach; k <= reach; k++) {
        const double chip = nominal / (middle + k * step);
        found.push_back(best_at(earliest + lead * chip, latest - earliest, chip));
    }
    const auto energy = [](const preamble_match& each) {
        return std::norm(each.swing) * each.chip;
    };
    std::stable_sort(found.begin(), found.end(), [&](const auto& a, const auto& b) {
        return energy(a) > energy(b);
    });
    found.resize(std::min(found.size(), MOST_MATCHES));

    for (preamble_match& match : found) {
        gr_complex sum = 0;
        float power = 0;
        for (size_t i = 0; i < d_chips; i++) {
            const double at = match.start + i * match.chip;
            const gr_complex level =
                (stretch.sum_to(at + match.chip) - stretch.sum_to(at)) / float(match.chip);
            sum += level, power += std::norm(level);
        }
        const float variance = (power - std::norm(sum) / d_chips) / d_chips;
        match.score = std::norm(match.swing) * d_energy / variance;
    }
    const auto is_poor = [](const preamble_match& each) { return !(each.score > LEAST_SCORE); };
    found.erase(std::remove_if(found.begin(), found.end(), is_poor), found.end());
    return found;
}

} // namespace gr::backscatter::kernel::gen2
