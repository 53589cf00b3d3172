// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_search.h"
#include "kernel/dsp/numbers.h"
#include <stdexcept>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr int64_t HOPS = 8; // in a symbol
constexpr int64_t FIRST_HOP = -HOPS / 2;
constexpr float LEVEL_MEMORY_HOPS = 64 * HOPS;
constexpr float THRESHOLD = 4.5;
constexpr float HIGHEST_THRESHOLD = 0.8; // of a perfect score, which is low for a short word
constexpr float TINY = 1e-30f;

tone_values powers_of(const tone_set& tones)
{
    tone_values powers;
    for (size_t k = 0; k < MAX_TONES; k++)
        powers[k] = std::norm(tones[k]);
    return powers;
}

//! In noise, a share follows the beta distribution B(1, size - 1).
float standardised(float total, size_t count, float size)
{
    return (total - count / size) / std::sqrt(count * (size - 1) / (size + 1) / squared(size));
}

} // namespace

tone_search::tone_search(const tone_plan& plan, const bit_vector& known_bits)
    : d_plan(plan),
      d_known(to_choices(known_bits, plan)),
      d_known_symbols((d_known.size() + plan.groups() - 1) / plan.groups()),
      d_hop(FM_AUDIO_RATE / plan.symbol_rate / HOPS),
      d_powers(FIRST_HOP)
{
    if (d_known.empty())
        throw std::invalid_argument("a frame needs a sync word");
    const float perfect = standardised(d_known.size(), d_known.size(), d_plan.group_size());
    d_peaks = peak_picker<tone_candidate>(std::min(THRESHOLD, HIGHEST_THRESHOLD * perfect),
                                          d_known_symbols * HOPS - 1);
}

int64_t tone_search::horizon() const
{
    return d_peaks.settled_until(d_powers.end() - (d_known_symbols - 1) * HOPS) * d_hop;
}

void tone_search::advance(const tone_bank& bank,
                          bool has_ended,
                          std::deque<tone_candidate>& found)
{
    while ((d_powers.end() + HOPS) * d_hop <= bank.end()) {
        const tone_values powers = powers_of(bank.measure(d_powers.end() * d_hop));
        d_powers.append(&powers, 1);
        const float memory = std::min<float>(d_powers.end() - FIRST_HOP, LEVEL_MEMORY_HOPS);
        tone_values weights;
        for (size_t k = 0; k < MAX_TONES; k++) {
            d_levels[k] += (powers[k] + TINY - d_levels[k]) / memory;
            weights[k] = 1 / std::max(d_levels[k], TINY);
        }

        const int64_t first = d_powers.end() - 1 - (d_known_symbols - 1) * HOPS;
        if (first < FIRST_HOP)
            continue;
        d_peaks.reach(first, found);
        const float now =
            score_of([&](size_t n) { return d_powers[first + n * HOPS]; }, weights);
        if (d_peaks.is_topped_by(now))
            d_peaks.hold(first, now, { first * d_hop, now, weights });
        d_powers.forget_before(first);
    }
    if (has_ended)
        d_peaks.finish(found);
}

float tone_search::score(const symbol_list& symbols, const tone_values& weights) const
{
    return score_of([&](size_t n) { return powers_of(symbols[n]); }, weights);
}

float tone_search::clarity(const symbol_list& symbols, const tone_values& weights) const
{
    const size_t size = d_plan.group_size();
    float total = 0;
    for (size_t n = 0, i = 0; n < symbols.size(); n++) {
        const tone_values powers = powers_of(symbols[n]);
        for (size_t first = 0; first < d_plan.harmonics.size(); first += size, i++) {
            float best = 0;
            for (size_t choice = 0; choice < size; choice++) {
                if (i >= d_known.size() || choice == d_known[i])
                    best = std::max(best, share(powers, weights, first + choice));
            }
            total += best;
        }
    }
    return total;
}

template <typename Powers>
float tone_search::score_of(Powers&& powers_of, const tone_values& weights) const
{
    const size_t size = d_plan.group_size(), groups = d_plan.groups();
    float total = 0;
    for (size_t n = 0, i = 0; i < d_known.size(); n++) {
        const tone_values& powers = powers_of(n);
        for (size_t group = 0; group < groups && i < d_known.size(); group++, i++)
            total += share(powers, weights, group * size + d_known[i]);
    }
    return standardised(total, d_known.size(), size);
}

float tone_search::share(const tone_values& powers,
                         const tone_values& weights,
                         size_t tone) const
{
    const size_t size = d_plan.group_size(), first = tone & ~(size - 1);
    float all = TINY;
    for (size_t k = first; k < first + size; k++)
        all += powers[k] * weights[k];
    return powers[tone] * weights[tone] / all;
}

} // namespace gr::backscatter::kernel
