// SPDX-License-Identifier: GPL-3.0-or-later
#include "matched_search.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"
#include <map>
#include <numeric>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr int STEPS_PER_SYMBOL = 4;
constexpr double TUNING_SPACING = 0.5; // of the symbol rate, which costs 0.9 dB at worst
constexpr double PULL_SPACING = 0.2;   // likewise; nearer ones count as one
constexpr int MOST_TUNINGS_EACH_SIDE = 4;
constexpr double PHASE_SLACK = 0.4; // radians RMS, that a wrong deviation may leave
// The clock drifts by less than a delay within this many symbols.
constexpr size_t GROUP_SYMBOLS = 4;
// Even with the other sideband, a frame that is weaker than this cannot be read.
constexpr double LEAST_SCORE_PER_SYMBOL = 2.3;

//! What the sum of \p terms noise powers passes once in \p trials, by Chernoff's bound.
double threshold_for(double terms, double trials)
{
    double mean = LEAST_SCORE_PER_SYMBOL;
    while (terms * (mean - 1 - std::log(mean)) < std::log(trials) + 1)
        mean += 0.05;
    return terms * mean;
}

BACKSCATTER_SIMD void
keep_greater(const gr_complex* matches, float scale, size_t count, float* out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = std::max(out[i], scale * std::norm(matches[i]));
}

//! Adds up rows of a multiple of 16 values into \p sums, and returns the greatest sum.
BACKSCATTER_SIMD float
add_rows(const std::vector<const float*>& rows, size_t length, float* sums)
{
    float8 most = {};
    for (size_t i = 0; i < length; i += 2 * LANES) {
        float8 first = {}, second = {};
        for (const float* row : rows)
            first += lanes(row + i), second += lanes(row + i + LANES);
        lanes(sums + i) = first, lanes(sums + i + LANES) = second;
        most = most > first ? most : first;
        most = most > second ? most : second;
    }
    float greatest = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        greatest = std::max(greatest, most[lane]);
    return greatest;
}

} // namespace

matched_search::matched_search(const symbol_shapes& shapes,
                               const known_symbols& known,
                               double centre_hz,
                               search_range range,
                               double from)
    : d_shapes(shapes),
      d_step_length(shapes.length() / STEPS_PER_SYMBOL),
      // A single tone takes the whole deviation, so its peak is half as wide.
      d_delays(shapes.period() * (shapes.plan().groups() == 1 ? 2 : 1)),
      d_ring_steps(STEPS_PER_SYMBOL * known.values.size()),
      d_forward(shapes.period(), fft::FORWARD),
      d_inverse(d_delays, fft::INVERSE),
      d_groups(round_up(known.values.size(), GROUP_SYMBOLS) / GROUP_SYMBOLS * 2 * d_delays),
      d_total(d_delays),
      d_first_step(std::floor(from / time_of(1)) - 1),
      d_step(d_first_step)
{
    d_samples = sliding_buffer<gr_complex>(d_step * int64_t(d_step_length));

    // Through a coupling, a symbol's waveform also depends on those before it.
    coupling state = shapes.coupling_after(known.skipped);
    std::vector<transient> steps;
    std::map<std::pair<uint8_t, int>, size_t> places;
    for (const uint8_t symbol : known.values) {
        const transient step = state.step_to(shapes.mean_phase(symbol));
        const int pull = std::lround(state.hz_for(step) * shapes.seconds() / PULL_SPACING);
        const auto [place, is_new] =
            places.emplace(std::pair(symbol, pull), d_waveforms.size());
        if (is_new)
            add_waveform(symbol, range.deviation);
        if (is_new && (steps.empty() || state.is_present()))
            steps.push_back(step);
        d_order.push_back(place->second);
        state.pass(shapes.mean_phase(symbol));
    }

    const double spacing = TUNING_SPACING / shapes.seconds();
    const int reach = std::min<int>(MOST_TUNINGS_EACH_SIDE, range.hz / spacing + 0.5);
    for (int k = -reach; k <= reach; k++) {
        tuning& at = d_tunings.emplace_back();
        at.hz = centre_hz + shapes.tag().shift_error + k * spacing;
        for (const transient& step : steps)
            at.folders.emplace_back(shapes, at.hz, step);
        at.matches.resize(d_ring_steps * d_waveforms.size() * d_delays);
    }
    d_most_drift = search_range::CLOCK * known.values.size() / 2 * shapes.periods() * d_delays;
    const float threshold =
        threshold_for(known.values.size(),
                      d_ring_steps * d_delays * d_tunings.size() * (2 * d_most_drift + 1));
    // Parts of the known symbols match earlier and later, but less well.
    d_peaks = peak_picker<matched_candidate>(threshold, time_of(d_ring_steps));
    std::fill_n(d_inverse.input(), d_delays, 0);
}

void matched_search::add_waveform(uint8_t symbol, double deviation_range)
{
    const std::vector<float> phases = d_shapes.phases(symbol);
    const size_t period = phases.size();
    const double spread = std::sqrt(
        std::inner_product(phases.begin(), phases.end(), phases.begin(), 0.0) / period);
    const int count = std::ceil(deviation_range * spread / PHASE_SLACK);
    std::vector<spectrum>& spectra = d_waveforms.emplace_back();
    for (int k = 0; k < count; k++) {
        const double swing = 1 + deviation_range * (2 * k + 1 - count) / count;
        std::copy_n(waveform_of(phases, swing).data(), period, d_forward.input());
        spectrum& own = spectra.emplace_back(d_forward.run(), d_forward.output() + period);
        own[0] = 0; // or the tag's idle tone would match
    }
}

double matched_search::time_of(int64_t step) const
{
    return step * d_shapes.seconds() / STEPS_PER_SYMBOL;
}

double matched_search::horizon() const
{
    return d_peaks.settled_until(time_of(d_step - d_ring_steps));
}

float* matched_search::matches_at(tuning& at, int64_t step, size_t waveform) const
{
    return &at.matches[((step + d_ring_steps) % d_ring_steps * d_waveforms.size() + waveform) *
                       d_delays];
}

void matched_search::advance(const sideband_store& store, std::deque<matched_candidate>& found)
{
    const double interval = 1 / d_shapes.sample_rate();
    for (; store.reaches(time_of(d_step + STEPS_PER_SYMBOL) + interval); d_step++) {
        const int64_t first = d_step * int64_t(d_step_length);
        const size_t missing = first + d_shapes.length() - d_samples.end();
        const double start = (d_samples.end() + 0.5) * interval;
        store.read(store.quieter(), start, interval, missing, d_samples.grow(missing));
        d_samples.forget_before(first);

        const float energy = energy_of(d_samples.at(first), d_shapes.length());
        const int64_t first_step = d_step - (d_ring_steps - STEPS_PER_SYMBOL);
        for (tuning& at : d_tunings) {
            match_window(at, energy);
            if (first_step >= d_first_step)
                add_up(at, first_step);
        }
        d_peaks.reach(time_of(first_step), found);
    }
}

void matched_search::match_window(tuning& at, float energy)
{
    const size_t period = d_shapes.period(), half = period / 2;
    const gr_complex* samples = d_samples.at(d_step * int64_t(d_step_length));
    const gr_complex* bins = d_forward.output();
    const float scale = 1 / (energy * squared(period) + 1e-30f);
    for (size_t k = 0; k < d_waveforms.size(); k++) {
        if (k < at.folders.size()) {
            at.folders[k].fold(samples, 0, d_shapes.periods(), d_forward.input());
            d_forward.run();
        }
        float* matches = matches_at(at, d_step, k);
        std::fill_n(matches, d_delays, 0);
        for (const spectrum& own : d_waveforms[k]) {
            multiply_conj(bins, own.data(), half, d_inverse.input());
            multiply_conj(bins + half, &own[half], half, d_inverse.input() + d_delays - half);
            keep_greater(d_inverse.run(), scale, d_delays, matches);
        }
    }
}

void matched_search::add_up(tuning& at, int64_t first_step)
{
    const size_t count = d_order.size(), groups = d_groups.size() / (2 * d_delays);
    for (size_t group = 0; group < groups; group++) {
        float* sums = &d_groups[2 * group * d_delays];
        d_rows.clear();
        for (size_t k = group * GROUP_SYMBOLS; k < std::min(count, (group + 1) * GROUP_SYMBOLS);
             k++)
            d_rows.push_back(matches_at(at, first_step + STEPS_PER_SYMBOL * k, d_order[k]));
        add_rows(d_rows, d_delays, sums);
        std::copy_n(sums, d_delays, sums + d_delays); // so that it can be read from any delay
    }

    for (int drift = -d_most_drift; drift <= d_most_drift; drift++) {
        const float per_group = 2.0f * drift * GROUP_SYMBOLS / count;
        d_rows.resize(groups);
        for (size_t group = 0; group < groups; group++) {
            const int later = per_group * (int(group) + 0.5f) + 0.5f + int(d_delays);
            d_rows[group] = &d_groups[2 * group * d_delays + (later & (d_delays - 1))];
        }
        const float score = add_rows(d_rows, d_delays, d_total.data());
        if (!d_peaks.is_topped_by(score))
            continue;
        const double delay = std::find(d_total.begin(), d_total.end(), score) - d_total.begin();
        const double period_seconds = d_shapes.seconds() / d_shapes.periods();
        const double start =
            time_of(first_step) + std::remainder(delay / d_delays, 1.0) * period_seconds;
        const double clock_error = -2.0 * drift / (count * d_shapes.periods() * d_delays);
        d_peaks.hold(start, score, { start, at.hz, clock_error, score });
    }
}

} // namespace gr::backscatter::kernel
