// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_tracker.h"

#include "vertex.h"

#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr float CLEAR_SCORE = 4; // about that of a tag that can just be read
constexpr float EMPTY_PASSING = 0.9, CLEAR_PASSING = 0.55;
constexpr float LOUDEST_JAM = 100;     // a louder one is remembered no longer
constexpr float BOTH_TONES_WEIGHT = 2; // in favour of a pair, over one strong line

//! Each value becomes the greatest of \p width, from itself on.
void spread_peaks(std::vector<float>& values, size_t width)
{
    for (size_t done = 1, step; done < width; done += step) {
        step = std::min(done, width - done);
        for (size_t i = 0; i + step < values.size(); i++)
            values[i] = std::max(values[i], values[i + step]);
    }
}

} // namespace

tone_tracker::tone_tracker(const keying_config& config)
    : d_spectra(config),
      d_tones(config.channels.tones.size()),
      d_range_hz(config.common_range_hz + config.separate_range_hz),
      d_common_cells(std::ceil(config.common_range_hz / d_spectra.cell_hz())),
      d_separate_cells(std::ceil(config.separate_range_hz / d_spectra.cell_hz())),
      d_moves_as_one(config.separate_range_hz == 0)
{
    d_past.fill(std::vector<float>(2 * d_spectra.reach() + 1));
}

tone_tracker::tuning tone_tracker::next(const tone_channels& channels)
{
    for (; d_measured <= d_next + LOOKAHEAD_HOPS; d_measured++)
        measure(channels, d_measured);
    for (size_t tone = 0; tone < d_tones; tone++)
        gather_scores(tone);

    const std::array<int, 2> cells = find_cells();
    const std::array<float, 2>& passing = at(d_next).passing;
    tuning found;
    found.hz = refine(cells);
    found.is_clear =
        std::min(passing[0], passing[d_tones - 1]) < (EMPTY_PASSING + CLEAR_PASSING) / 2;
    if (channels.sides() == 2)
        found.weights = weigh(cells);
    d_next++;
    return found;
}

void tone_tracker::measure(const tone_channels& channels, int64_t index)
{
    hop& own = at(index);
    std::array<float, 2> peaks = {};
    for (size_t tone = 0; tone < d_tones; tone++) {
        d_spectra.measure(channels, tone, index, own.tones[tone]);
        for (float& score : own.tones[tone].score) {
            score = std::isfinite(score) ? score : 0;
            peaks[tone] = std::max(peaks[tone], score);
        }
    }
    own.scale = CLEAR_SCORE / std::max({ CLEAR_SCORE, peaks[0], peaks[1] });
    for (size_t tone = 0; tone < d_tones; tone++)
        own.passing[tone] = EMPTY_PASSING + (CLEAR_PASSING - EMPTY_PASSING) * own.scale *
                                                peaks[tone] / CLEAR_SCORE;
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

//! By how much all tones are off together.
int tone_tracker::common_cell()
{
    if (d_common_cells == 0)
        return 0;
    for (size_t tone = 0; tone < d_tones; tone++) {
        d_nearby[tone] = d_scores[tone];
        spread_peaks(d_nearby[tone], 2 * d_separate_cells + 1);
    }
    int best = 0;
    float most = -INFINITY;
    for (int cell = -d_common_cells; cell <= d_common_cells; cell++) {
        const size_t first = d_spectra.reach() + cell - d_separate_cells;
        const float a = d_nearby[0][first], b = d_nearby[d_tones - 1][first];
        if (const float score = a + b + BOTH_TONES_WEIGHT * std::min(a, b); score > most)
            most = score, best = cell;
    }
    return best;
}

std::array<int, 2> tone_tracker::find_cells()
{
    const int common = common_cell();
    std::array<int, 2> cells = {};
    for (size_t tone = 0; tone < d_tones; tone++) {
        const float* middle = &d_scores[tone][d_spectra.reach()];
        cells[tone] = std::max_element(middle + common - d_separate_cells,
                                       middle + common + d_separate_cells + 1) -
                      middle;
    }
    return cells;
}

std::array<double, 2> tone_tracker::refine(const std::array<int, 2>& cells) const
{
    std::array<double, 2> hz = {};
    for (size_t tone = 0; tone < d_tones; tone++) {
        const auto score = [&](int beside) {
            const size_t cell = d_spectra.reach() + cells[tone] + beside;
            return d_moves_as_one ? d_scores[0][cell] + d_scores[d_tones - 1][cell]
                                  : d_scores[tone][cell];
        };
        const double cell = cells[tone] + vertex(score(-1), score(0), score(1));
        hz[tone] = std::clamp(d_spectra.hz_of(cell), -d_range_hz, d_range_hz);
    }
    return hz;
}

sideband_weights tone_tracker::weigh(const std::array<int, 2>& cells)
{
    const auto passing = [&](const hop& own) {
        return std::min(own.passing[0], own.passing[d_tones - 1]);
    };
    const auto add = [&](sideband_moments& sum, const hop& own, float say) {
        sideband_moments all;
        for (size_t tone = 0; tone < d_tones; tone++)
            all.add(d_spectra.moments_at(own.tones[tone], cells[tone]), 1);
        const auto [less, more] = std::minmax(all.power[0], all.power[1]);
        const float size = std::max(
            { CLEAR_SCORE * std::min(all.noise[0], all.noise[1]), less, more / LOUDEST_JAM });
        if (std::isnormal(size))
            sum.add(all, say / size);
    };
    sideband_moments sum;
    float say = passing(at(d_next));
    sum.add(d_past_moments, say);
    add(sum, at(d_next), 1);
    d_past_moments = sum;
    for (int64_t index = d_next + 1; index < d_measured; say *= passing(at(index++)))
        add(sum, at(index), say);
    return weights_for(sum);
}

} // namespace gr::backscatter::kernel
