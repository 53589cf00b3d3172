// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_decider.h"
#include "demapper.h"
#include "tone_attempt.h"
#include "kernel/dsp/numbers.h"
#include <numeric>

namespace gr::backscatter::kernel {
namespace {

// A short frame sends some tones once or never, so each leans on its neighbours' figures
// as if they were this many measurements of its own.
constexpr double SIGNAL_PRIOR = 1, NOISE_PRIOR = 4;
// Tones differ by this share of their power, however little noise there is.
constexpr double DISTORTION = 1e-3;
constexpr double TINY = 1e-30;

// A programme comes in bursts, so a tone that is far too loud is not the likeliest.
struct noise_state {
    double probability, factor;
};
constexpr noise_state NOISE_STATES[] = { { 0.94, 1 }, { 0.05, 6 }, { 0.01, 50 } };

//! The Rice density of an amplitude, without the factor that all hypotheses share.
double likelihood(double amplitude, double expected, double noise)
{
    double sum = 1e-70;
    for (const auto& [probability, factor] : NOISE_STATES) {
        const double variance = factor * noise;
        sum += probability / factor * std::exp(-squared(amplitude - expected) / variance) *
               scaled_bessel(2 * amplitude * expected / variance);
    }
    return sum;
}

struct tally {
    std::array<double, MAX_TONES> sums = {}, counts = {};

    double mean(size_t tone, size_t tones, double prior) const
    {
        double logs = 0, weights = TINY;
        for (size_t k = 0; k < tones; k++) {
            const double weight = counts[k] / (1 + squared(squared(double(k) - tone)));
            logs += weight * std::log(sums[k] / std::max(counts[k], 1.0) + TINY);
            weights += weight;
        }
        return (sums[tone] + prior * std::exp(logs / weights)) / (counts[tone] + prior);
    }
};

} // namespace

tone_decider::tone_decider(const tone_plan& plan,
                           const symbol_list& symbols,
                           const choice_list& known)
    : d_plan(plan), d_symbols(symbols), d_known(known.size()), d_choices(known)
{
    for (size_t i = d_known; i < symbols.size() * plan.groups(); i++) {
        size_t loudest = 0;
        for (size_t choice = 1; choice < plan.group_size(); choice++)
            loudest = power(i, choice) > power(i, loudest) ? choice : loudest;
        d_choices.push_back(loudest);
    }
    learn();
}

bool tone_decider::refine()
{
    const choice_list before = d_choices;
    for (size_t i = d_known; i < d_choices.size(); i++) {
        const odds each = probabilities(i);
        d_choices[i] = std::max_element(each.begin(), each.end()) - each.begin();
    }
    learn();
    return d_choices != before;
}

double tone_decider::noise(size_t index) const
{
    double sum = TINY;
    for (size_t choice = 0; choice < d_plan.group_size(); choice++)
        sum += choice == d_choices[index] ? 0 : power(index, choice);
    return sum / (d_plan.group_size() - 1);
}

double tone_decider::mean_noise(size_t group) const
{
    const auto first = d_noise.begin() + first_tone(group);
    return std::accumulate(first, first + d_plan.group_size(), 0.0) / d_plan.group_size();
}

double tone_decider::tone_snr() const
{
    double inverse = 0; // the worst tones make the errors
    for (size_t k = 0; k < d_plan.harmonics.size(); k++)
        inverse += d_noise[k] / d_signal[k];
    return d_plan.harmonics.size() / inverse;
}

soft_bits tone_decider::bits(size_t skipped, size_t count) const
{
    demapper soft(skipped - d_known * d_plan.bits_per_group, count);
    std::vector<double> logs(d_plan.group_size());
    for (size_t i = d_known; !soft.is_full(); i++) {
        const odds each = probabilities(i);
        for (size_t choice = 0; choice < logs.size(); choice++)
            logs[choice] = std::log(each[choice]);
        soft.add(logs, d_choices[i]);
    }
    return soft.bits();
}

bool tone_decider::fits_known_tones() const
{
    double log_odds = 0;
    for (size_t i = 0; i < d_known; i++)
        log_odds += std::log(probabilities(i)[d_choices[i]] * d_plan.group_size());
    return log_odds > 0;
}

void tone_decider::learn()
{
    tally on, off;
    for (size_t i = 0; i < d_choices.size(); i++) {
        for (size_t choice = 0; choice < d_plan.group_size(); choice++) {
            tally& side = choice == d_choices[i] ? on : off;
            side.sums[first_tone(i) + choice] += power(i, choice);
            side.counts[first_tone(i) + choice]++;
        }
    }
    const size_t tones = d_plan.harmonics.size();
    for (size_t k = 0; k < tones; k++) {
        const double loud = on.mean(k, tones, SIGNAL_PRIOR);
        d_noise[k] = off.mean(k, tones, NOISE_PRIOR);
        d_signal[k] = std::max(loud - d_noise[k], loud / 2);
    }
}

tone_decider::odds tone_decider::probabilities(size_t index) const
{
    odds each = {};
    for (size_t choice = 0; choice < d_plan.group_size(); choice++) {
        const size_t k = first_tone(index) + choice;
        const double amplitude = std::sqrt(power(index, choice));
        const double noise = d_noise[k] + DISTORTION * d_signal[k];
        each[choice] = likelihood(amplitude, std::sqrt(d_signal[k]), noise) /
                       likelihood(amplitude, 0, noise);
    }
    const double total = std::accumulate(each.begin(), each.end(), 0.0);
    for (double& probability : each)
        probability /= total;
    return each;
}

size_t tone_decider::first_tone(size_t index) const
{
    return index % d_plan.groups() * d_plan.group_size();
}

double tone_decider::power(size_t index, size_t choice) const
{
    return std::norm(d_symbols[index / d_plan.groups()][first_tone(index) + choice]);
}

frame_trace tone_decider::trace(size_t bits) const
{
    const unsigned per_group = d_plan.bits_per_group;
    std::vector<float> soft_bits;
    for (size_t k = 0; k < std::min(bits, frame_trace::MAX_POINTS); k++) {
        const size_t index = k / per_group, shift = per_group - 1 - k % per_group;
        std::array<double, 2> loudest = {};
        for (size_t choice = 0; choice < d_plan.group_size(); choice++) {
            double& own = loudest[choice >> shift & 1];
            own = std::max(own, power(index, choice));
        }
        soft_bits.push_back(std::sqrt(loudest[1]) - std::sqrt(loudest[0]));
    }
    return trace_of(std::move(soft_bits), to_bits(d_choices, d_plan));
}

} // namespace gr::backscatter::kernel
