// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_model.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {
namespace {

using tone_filter = tone_model::tone_filter;
template <typename T>
using per_tag = tone_filter::per_tag<T>;

constexpr float PHASOR_WANDER = 0.005f; // its variance in a sample
constexpr float SIZE_VARIANCE = 0.02f;  // of a phasor, since its tag's gain is an estimate

//! The tags that sound in a tone, and how much of each phasor an observation has.
struct mix {
    size_t count = 0;
    per_tag<size_t> tags;
    per_tag<gr_complex> weights;
};

//! One step of the filter, for noise of power 1. Returns the negative log-likelihood.
float update(tone_filter& filter, const mix& own, gr_complex observed)
{
    per_tag<gr_complex> spread;
    float variance = 1;
    for (size_t i = 0; i < own.count; i++) {
        spread[i] = 0;
        for (size_t j = 0; j < own.count; j++)
            spread[i] +=
                times_conj(filter.covariance[own.tags[i]][own.tags[j]], own.weights[j]);
        variance += times(own.weights[i], spread[i]).real();
        observed -= times(own.weights[i], filter.phasors[own.tags[i]]);
    }
    const float precision = 1 / (variance = std::max(1.f, variance));
    for (size_t i = 0; i < own.count; i++) {
        const gr_complex gain = precision * spread[i];
        filter.phasors[own.tags[i]] += times(gain, observed);
        for (size_t j = 0; j < own.count; j++)
            filter.covariance[own.tags[i]][own.tags[j]] -= times_conj(gain, spread[j]);
    }
    return precision * std::norm(observed) + natural_log(variance);
}

//! The filter takes a phasor for Gaussian. This corrects its likelihood to one of size 1.
float cost_of_size(gr_complex phasor, float variance)
{
    const float size = std::sqrt(std::norm(phasor));
    variance = std::max(0.f, variance) + SIZE_VARIANCE;
    return squared(1 - size) / variance - 1 +
           natural_log(variance / scaled_bessel(2 * size / variance));
}

} // namespace

tone_model::tone_model(const deframer_config& config,
                       const tone_residual& signal,
                       const std::vector<branch_moments>& noise,
                       const std::vector<collided_tag*>& tags)
    : d_config(config), d_signal(signal), d_noise(noise), d_tags(tags), d_now(signal.size())
{
    for (const collided_tag* tag : tags)
        d_now = std::clamp<double>(tag->edges[0] - EDGE_SAMPLES, 0, d_now);
}

size_t tone_model::observe_until(double time, std::vector<survivor<state>>& paths)
{
    size_t work = 0;
    for (; d_now + 0.5 < time && d_now < d_signal.size(); d_now++) {
        for (size_t tone = 0; tone < d_signal.tones(); tone++)
            observe(tone, paths), work += paths.size() * d_tags.size();
    }
    return work;
}

void tone_model::observe(size_t tone, std::vector<survivor<state>>& paths)
{
    const branch_moments& noise = d_noise[d_now];
    const float share = noise.cross / noise.first, first = 1 / std::sqrt(noise.first),
                second = 1 / std::sqrt(noise.second - share * noise.cross);
    const auto whitened = [&](const auto& pair) {
        return std::array{ first * pair[0], second * (pair[1] - share * pair[0]) };
    };
    const tone_sample observed = whitened(d_signal[tone][d_now]);
    per_tag<tone_sample> gains;
    per_tag<float> risen;
    for (size_t i = 0; i < d_tags.size(); i++) {
        const branch_pair gain = whitened(d_tags[i]->gain);
        const gr_complex turned(std::polar(1.0, d_tags[i]->tone_errors[tone] * d_now));
        gains[i] = { gain[0] * turned, gain[1] * turned };
        risen[i] = edge_share(d_edges[i], d_now);
    }

    for (survivor<state>& path : paths) {
        tone_filter& filter = path.state[tone];
        mix own;
        per_tag<float> amplitudes;
        for (size_t i = 0; i < d_tags.size(); i++) {
            if (filter.after[i] == 0 && (filter.before[i] == 0 || risen[i] == 1))
                continue;
            amplitudes[own.count] =
                filter.before[i] + risen[i] * (filter.after[i] - filter.before[i]);
            own.tags[own.count++] = i;
            filter.covariance[i][i] += PHASOR_WANDER;
        }
        float cost = 0;
        for (size_t branch = 0; branch < 2; branch++) {
            for (size_t k = 0; k < own.count; k++)
                own.weights[k] = amplitudes[k] * gains[own.tags[k]][branch];
            cost += update(filter, own, observed[branch]);
        }
        path.cost += 2 * cost;
    }
}

void tone_model::reach_edge(size_t tag, double time, std::vector<survivor<state>>& paths)
{
    d_edges[tag] = time;
    for (survivor<state>& path : paths) {
        for (tone_filter& filter : path.state) {
            if (filter.after[tag] == 0)
                continue;
            const float charge =
                cost_of_size(filter.phasors[tag], filter.covariance[tag][tag].real());
            path.cost += 2 * (charge - std::exchange(filter.charged[tag], charge));
        }
    }
}

void tone_model::key(state& filters,
                     const collided_tag& tag,
                     size_t index,
                     switch_level from,
                     switch_level to) const
{
    for (size_t tone = 0; tone < d_signal.tones(); tone++) {
        tone_filter& filter = filters[tone];
        filter.before[index] = tone_amplitude(d_config, tag, tone, from);
        filter.after[index] = tone_amplitude(d_config, tag, tone, to);
        if (filter.before[index] != 0)
            continue;
        gr_complex& phasor = filter.phasors[index];
        const tone_memory& memory = tag.memories[tone];
        phasor = times(phasor, memory.turn);
        if (filter.after[index] == 0)
            continue;
        const float kept = phasor == 0.f ? 0 : squared(memory.coherence),
                    variance = kept * filter.covariance[index][index].real() + 1 - kept;
        for (size_t other = 0; other < MOST_TAGS; other++)
            filter.covariance[index][other] = filter.covariance[other][index] = 0;
        phasor *= memory.coherence, filter.covariance[index][index] = variance;
        filter.charged[index] = cost_of_size(phasor, variance);
    }
}

} // namespace gr::backscatter::kernel
