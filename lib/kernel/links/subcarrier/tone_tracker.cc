// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_tracker.h"

#include "kernel/sync/vertex.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr float EMPTY_PASSING = 0.9, CLEAR_PASSING = 0.55;
constexpr float LOUDEST_JAM = 100;   // a louder one is remembered no longer
constexpr float WEAKEST_WEIGHT = 2;  // in favour of all the tones, over one strong line
constexpr double STRAY_SHARE = 0.25; // of their spacing, for one of many tones from the rest
// Of the hops' products. With less, the path turns too fast for them to have one phase.
constexpr double LEAST_COHERENCE = 0.85;

//! Each value becomes the greatest of \p width, from itself on.
void spread_peaks(std::vector<float>& values, size_t width)
{
    for (size_t done = 1, step; done < width; done += step) {
        step = std::min(done, width - done);
        for (size_t i = 0; i + step < values.size(); i++)
            values[i] = std::max(values[i], values[i + step]);
    }
}

double spacing_of(const std::vector<band_plan>& tones)
{
    double least = INFINITY;
    for (size_t a = 0; a < tones.size(); a++) {
        for (size_t b = 0; b < a; b++)
            least = std::min(least, std::abs(tones[a].centre - tones[b].centre));
    }
    return least;
}

} // namespace

tone_tracker::tone_tracker(const keying_config& config)
    : d_spectra(config),
      d_tones(config.channels.tones.size()),
      d_range_hz(config.common_range_hz + config.separate_range_hz),
      d_common_cells(std::ceil(config.common_range_hz / d_spectra.cell_hz())),
      d_separate_cells(std::ceil(config.separate_range_hz / d_spectra.cell_hz())),
      d_stray_cells(std::min<double>(
          std::round(STRAY_SHARE * spacing_of(config.channels.tones) / d_spectra.cell_hz()),
          2 * d_separate_cells)),
      d_moves_as_one(config.separate_range_hz == 0),
      d_past(d_tones, std::vector<float>(2 * d_spectra.reach() + 1)),
      d_scores(d_tones)
{
    for (hop& each : d_hops)
        each.tones.resize(d_tones);
}

tone_tracker::tuning tone_tracker::next(const tone_channels& channels)
{
    for (; d_measured <= d_next + LOOKAHEAD_HOPS; d_measured++)
        measure(channels, d_measured);
    for (size_t tone = 0; tone < d_tones; tone++)
        gather_scores(tone);

    d_cells = find_cells();
    tuning found;
    found.hz = refine(d_cells);
    found.is_clear = at(d_next).is_clear();
    if (channels.sides() == 2) {
        const sideband_moments moments = gather_moments();
        found.weights = weights_for(moments);
        found.difference_weight = difference_weight(moments);
    }
    d_next++;
    return found;
}

tone_tracker::path_reading tone_tracker::read_path(int64_t most_hops)
{
    const int64_t first = d_next - 1, end = std::min(first + most_hops, d_measured);
    gr_complex cross = 0;
    double shared = 0, noise = 0;
    int64_t hops = 0;
    for (; first + hops < end && at(first + hops).is_clear(); hops++) {
        const sideband_moments moments = moments_of(at(first + hops));
        cross += moments.cross;
        shared += std::abs(moments.cross), noise += unshared_power(moments);
    }
    if (hops == 0)
        return {};
    return { std::abs(cross) > LEAST_COHERENCE * shared ? path_phase(cross) : NAN,
             d_spectra.density_of(shared / hops),
             d_spectra.density_of(noise / hops / d_tones) };
}

bool tone_tracker::hop::is_clear() const
{
    return least_passing < (EMPTY_PASSING + CLEAR_PASSING) / 2;
}

void tone_tracker::measure(const tone_channels& channels, int64_t index)
{
    hop& own = at(index);
    per_tone<float> peaks = {};
    for (size_t tone = 0; tone < d_tones; tone++) {
        d_spectra.measure(channels, tone, index, own.tones[tone]);
        for (float& score : own.tones[tone].score) {
            score = std::isfinite(score) ? score : 0;
            peaks[tone] = std::max(peaks[tone], score);
        }
    }
    const float highest = *std::max_element(peaks.begin(), peaks.begin() + d_tones);
    own.scale = CLEAR_SCORE / std::max(CLEAR_SCORE, highest);
    for (size_t tone = 0; tone < d_tones; tone++)
        own.passing[tone] = EMPTY_PASSING + (CLEAR_PASSING - EMPTY_PASSING) * own.scale *
                                                peaks[tone] / CLEAR_SCORE;
    own.least_passing = *std::min_element(own.passing.begin(), own.passing.begin() + d_tones);
}

void tone_tracker::gather_scores(size_t tone)
{
    std::vector<float>&past = d_past[tone], &scores = d_scores[tone];
    const hop& now = at(d_next);
    for (size_t cell = 0; cell < past.size(); cell++)
        past[cell] = now.passing[tone] * past[cell] + now.scale * now.tones[tone].score[cell];
    scores = past;
    float say = now.passing[tone];
    for (int64_t index = d_next + 1; index < d_measured; index++) {
        const hop& later = at(index);
        const float weight = say * later.scale;
        for (size_t cell = 0; cell < scores.size(); cell++)
            scores[cell] += weight * later.tones[tone].score[cell];
        say *= later.passing[tone];
    }
}

//! By how much all tones are off together, if each may be \p slack cells from there.
int tone_tracker::common_cell(int reach, int slack)
{
    if (reach == 0)
        return 0;
    const size_t count = 2 * reach + 1;
    d_total.assign(count, 0), d_weakest.assign(count, INFINITY);
    for (const std::vector<float>& scores : d_scores) {
        d_nearby = scores;
        spread_peaks(d_nearby, 2 * slack + 1);
        const float* nearby = &d_nearby[d_spectra.reach() - reach - slack];
        for (size_t i = 0; i < count; i++)
            d_total[i] += nearby[i], d_weakest[i] = std::min(d_weakest[i], nearby[i]);
    }
    int best = 0;
    float most = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        if (const float score = d_total[i] + WEAKEST_WEIGHT * d_weakest[i]; score > most)
            most = score, best = int(i) - reach;
    }
    return best;
}

//! Of many tones, one that is seldom heard must stay near the rest, or it would go to its
//! neighbour's leakage.
tone_tracker::per_tone<int> tone_tracker::find_cells()
{
    const int reach = d_common_cells + d_separate_cells;
    const bool has_many = d_tones > 2;
    const int common =
        has_many ? common_cell(reach, 0) : common_cell(d_common_cells, d_separate_cells);
    const int stray = has_many ? d_stray_cells : d_separate_cells;
    per_tone<int> cells = {};
    for (size_t tone = 0; tone < d_tones; tone++) {
        const float* middle = &d_scores[tone][d_spectra.reach()];
        cells[tone] = std::max_element(middle + std::max(-reach, common - stray),
                                       middle + std::min(reach, common + stray) + 1) -
                      middle;
    }
    return cells;
}

tone_tracker::per_tone<double> tone_tracker::refine(const per_tone<int>& cells) const
{
    per_tone<double> hz = {};
    for (size_t tone = 0; tone < d_tones; tone++) {
        const auto score = [&](int beside) {
            const size_t cell = d_spectra.reach() + cells[tone] + beside;
            float sum = 0;
            for (size_t other = 0; other < d_tones; other++)
                sum += d_moves_as_one || other == tone ? d_scores[other][cell] : 0;
            return sum;
        };
        const double cell = cells[tone] + vertex(score(-1), score(0), score(1));
        hz[tone] = std::clamp(d_spectra.hz_of(cell), -d_range_hz, d_range_hz);
    }
    return hz;
}

sideband_moments tone_tracker::moments_of(const hop& own) const
{
    sideband_moments all;
    for (size_t tone = 0; tone < d_tones; tone++)
        all.add(d_spectra.moments_at(own.tones[tone], d_cells[tone]), 1);
    return all;
}

sideband_moments tone_tracker::gather_moments()
{
    const auto add = [&](sideband_moments& sum, const hop& own, float say) {
        const sideband_moments all = moments_of(own);
        const auto [less, more] = std::minmax(all.power[0], all.power[1]);
        const float size = std::max(
            { CLEAR_SCORE * std::min(all.noise[0], all.noise[1]), less, more / LOUDEST_JAM });
        if (std::isnormal(size))
            sum.add(all, say / size);
    };
    sideband_moments sum;
    float say = at(d_next).least_passing;
    sum.add(d_past_moments, say);
    add(sum, at(d_next), 1);
    d_past_moments = sum;
    for (int64_t index = d_next + 1; index < d_measured; say *= at(index++).least_passing)
        add(sum, at(index), say);
    return sum;
}

} // namespace gr::backscatter::kernel
