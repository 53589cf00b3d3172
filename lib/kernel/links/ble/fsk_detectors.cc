// SPDX-License-Identifier: GPL-3.0-or-later
#include "fsk_detectors.h"
#include "kernel/dsp/numbers.h"
#include "two_clocks.h"
#include "viterbi.h"

namespace gr::backscatter::kernel {
namespace {

// What a phase reference keeps from bit to bit, and the gains of the loops that follow the
// frequency and the modulation index.
constexpr float MEMORY = 0.85, FREQUENCY_GAIN = 0.006, INDEX_GAIN = 0.001;
constexpr float EDGE_SHARE = 0.25; // of a step across two bits, for each of them
constexpr float TONE_MEMORY = 0.88;

inline float size_of(gr_complex z) { return std::sqrt(std::norm(z)); }

inline float phase_error(gr_complex heard, gr_complex reference, float reference_size)
{
    return times_conj(heard, reference).imag() / (2 * reference_size + 1);
}

/*
 * Viterbi over the last two bits. Each path carries its own reference for the phase, so it
 * is nearly coherent, whatever the index. Gaussian shaping moves the phase at the two
 * samples by only 4 degrees, so one model serves GFSK and unshaped tags.
 */
readings
detect_sequence(const bit_samples& samples, const tone_pair& tones, const bit_priors& priors)
{
    struct path {
        float metric = 0, frequency = 0, index = 0, imbalance = 0;
        gr_complex reference;
    };
    std::vector<std::array<gr_complex, 2>> heard(samples.size() / 2);
    for (size_t k = 0; k < heard.size(); k++)
        heard[k] = tones(&samples[2 * k]);
    return viterbi(path(), heard.size(), priors, [&](size_t k, int, int bit, path to) {
        const float size = size_of(to.reference), sign = 2 * bit - 1;
        const float error = phase_error(heard[k][bit], to.reference, size);
        to.reference += heard[k][bit];
        to.metric += size_of(to.reference) - size;
        to.frequency = std::clamp(to.frequency + FREQUENCY_GAIN * error, -0.6f, 0.6f);
        to.index = std::clamp(to.index + INDEX_GAIN * error * to.imbalance, -0.3f, 0.3f);
        to.imbalance = MEMORY * to.imbalance + sign;
        const gr_complex turn =
            times(tones.turn(bit), small_turn(to.frequency + sign * to.index));
        to.reference = times(MEMORY * to.reference, turn);
        return to;
    });
}

//! For two clocks with no known bits to start from: each tone has a reference for its phase.
std::vector<float> weigh_tones(const bit_samples& samples, const tone_pair& tones)
{
    std::vector<float> soft(samples.size() / 2);
    gr_complex references[2] = {};
    float frequencies[2] = {};
    for (size_t k = 0; k < soft.size(); k++) {
        const auto heard = tones(&samples[2 * k]);
        const float sizes[] = { size_of(references[0]), size_of(references[1]) };
        soft[k] = (size_of(references[1] + heard[1]) - sizes[1]) -
                  (size_of(references[0] + heard[0]) - sizes[0]);
        const int bit = soft[k] > 0;
        const float error =
            FREQUENCY_GAIN * phase_error(heard[bit], references[bit], sizes[bit]);
        references[bit] += heard[bit];
        for (int tone = 0; tone < 2; tone++) {
            frequencies[tone] = std::clamp(
                frequencies[tone] + error * (tone == bit ? 1.2f : 0.8f), -0.6f, 0.6f);
            references[tone] = times(TONE_MEMORY * references[tone],
                                     times(tones.turn(tone), small_turn(frequencies[tone])));
        }
    }
    return soft;
}

std::vector<float> discriminate(const bit_samples& samples)
{
    std::vector<float> soft(samples.size() / 2);
    for (size_t i = 1; i < samples.size(); i++) {
        const float step = angle_of(times_conj(samples[i], samples[i - 1]));
        const float share = i % 2 ? 0.5f : EDGE_SHARE; // an odd step lies within one bit
        soft[i / 2] += share * step;
        soft[(i - 1) / 2] += share * step;
    }
    return soft;
}

} // namespace

readings slice(const std::vector<float>& soft, const bit_priors& priors)
{
    bit_vector bits(soft.size());
    for (size_t first = 0, end = 0; first < soft.size(); first = end) {
        float sum = soft[first];
        for (end = first + 1; end < soft.size() && priors.link(end) != bit_priors::FREE;
             end++) {
            bits[end] = bits[end - 1] ^ priors.link(end);
            sum += bits[end] ? -soft[end] : soft[end];
        }
        for (size_t k = first; k < end; k++)
            bits[k] ^= sum > 0;
    }
    return { bits };
}

tone_pair::tone_pair(double index)
    : d_early(std::polar<float>(1, M_PI * index / 4)),
      d_late(std::polar<float>(1, M_PI * index * 3 / 4)),
      d_turn(std::polar<float>(1, M_PI * index))
{
}

std::array<gr_complex, 2> tone_pair::operator()(const gr_complex* bit) const
{
    return { times(bit[0], d_early) + times(bit[1], d_late),
             times_conj(bit[0], d_early) + times_conj(bit[1], d_late) };
}

readings
detect_fsk(fsk_kind kind, const bit_samples& samples, double index, const bit_priors& priors)
{
    const tone_pair tones(index);
    if (kind == fsk_kind::CONTINUOUS)
        return detect_sequence(samples, tones, priors);
    if (kind == fsk_kind::DISCRIMINATOR)
        return slice(discriminate(samples), priors);
    if (priors.known.empty())
        return slice(weigh_tones(samples, tones), priors);
    return two_clocks(index).detect(samples, priors);
}

} // namespace gr::backscatter::kernel
