// SPDX-License-Identifier: GPL-3.0-or-later
#include "fsk_detectors.h"
#include "../numbers.h"
#include <algorithm>

namespace gr::backscatter::kernel {
namespace {

// What a phase reference keeps from bit to bit, and the gains of the loops that follow the
// frequency and the modulation index.
constexpr float MEMORY = 0.85, FREQUENCY_GAIN = 0.006, INDEX_GAIN = 0.001;
constexpr float TONE_MEMORY = 0.88;
constexpr float IMPOSSIBLE = -1e30f;

inline float size_of(gr_complex z) { return std::sqrt(std::norm(z)); }
inline gr_complex small_turn(float angle) { return { 1 - angle * angle / 2, angle }; }

inline float phase_error(gr_complex heard, gr_complex reference, float reference_size)
{
    return times_conj(heard, reference).imag() / (2 * reference_size + 1);
}

/*
 * Viterbi over the last two bits. Each path carries its own reference for the phase, so it
 * is nearly coherent, whatever the index. Gaussian shaping moves the phase at the two
 * samples by only 4 degrees, so one model serves GFSK and unshaped tags.
 */
bit_vector
detect_sequence(const bit_samples& samples, const tone_pair& tones, const bit_priors& priors)
{
    struct path {
        float metric = 0, frequency = 0, index = 0, imbalance = 0;
        gr_complex reference;
    };
    const size_t count = samples.size() / 2;
    std::array<path, 4> paths, next;
    bit_vector choices(count); // for each state, the oldest bit of the path into it
    for (size_t k = 0; k < count; k++) {
        const auto heard = tones(&samples[2 * k]);
        const int8_t link = priors.link(k);
        float sizes[4], gains[4][2];
        for (int state = 0; state < 4; state++) {
            const path& from = paths[state];
            sizes[state] = size_of(from.reference);
            for (int bit = 0; bit < 2; bit++)
                gains[state][bit] =
                    from.metric + size_of(from.reference + heard[bit]) - sizes[state];
        }
        for (int state = 0; state < 4; state++) {
            const int bit = state & 1, last = state >> 1;
            const int oldest = gains[last | 2][bit] > gains[last][bit],
                      source = last | oldest << 1;
            const bool is_barred = k < priors.known.size()
                                       ? bit != priors.known[k]
                                       : link != bit_priors::FREE && (bit ^ last) != link;
            choices[k] |= oldest << state;
            const path& from = paths[source];
            const float error = phase_error(heard[bit], from.reference, sizes[source]),
                        sign = 2 * bit - 1;
            path& to = next[state];
            to.metric = is_barred ? IMPOSSIBLE : gains[source][bit];
            to.frequency = std::clamp(from.frequency + FREQUENCY_GAIN * error, -0.6f, 0.6f);
            to.index =
                std::clamp(from.index + INDEX_GAIN * error * from.imbalance, -0.3f, 0.3f);
            to.imbalance = MEMORY * from.imbalance + sign;
            to.reference =
                times(MEMORY * (from.reference + heard[bit]),
                      times(tones.turn(bit), small_turn(to.frequency + sign * to.index)));
        }
        paths = next;
    }
    int state =
        std::max_element(paths.begin(),
                         paths.end(),
                         [](const path& a, const path& b) { return a.metric < b.metric; }) -
        paths.begin();
    bit_vector bits(count);
    for (size_t k = count; k-- > 0; state = state >> 1 | (choices[k] >> state & 1) << 1)
        bits[k] = state & 1;
    return bits;
}

std::vector<float> weigh_tones(const bit_samples& samples,
                               const tone_pair& tones,
                               float memory,
                               const bit_vector& known)
{
    std::vector<float> soft(samples.size() / 2);
    gr_complex references[2] = {};
    float frequencies[2] = {};
    for (size_t k = 0; k < soft.size(); k++) {
        const auto heard = tones(&samples[2 * k]);
        const float sizes[] = { size_of(references[0]), size_of(references[1]) };
        soft[k] = (size_of(references[1] + heard[1]) - sizes[1]) -
                  (size_of(references[0] + heard[0]) - sizes[0]);
        const int bit = k < known.size() ? known[k] : soft[k] > 0;
        const float error =
            FREQUENCY_GAIN * phase_error(heard[bit], references[bit], sizes[bit]);
        references[bit] += heard[bit];
        for (int tone = 0; tone < 2; tone++) {
            frequencies[tone] = std::clamp(
                frequencies[tone] + error * (tone == bit ? 1.2f : 0.8f), -0.6f, 0.6f);
            references[tone] = times(memory * references[tone],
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
        soft[i / 2] += step / 2;
        soft[(i - 1) / 2] += step / 2;
    }
    return soft;
}

//! Adds up each run of bits that follow from its first.
bit_vector slice(const std::vector<float>& soft, const bit_priors& priors)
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
    return bits;
}

} // namespace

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

bit_vector
detect_fsk(fsk_kind kind, const bit_samples& samples, double index, const bit_priors& priors)
{
    const tone_pair tones(index);
    if (kind == fsk_kind::CONTINUOUS)
        return detect_sequence(samples, tones, priors);
    if (kind == fsk_kind::DISCRIMINATOR)
        return slice(discriminate(samples), priors);
    const float memory = kind == fsk_kind::TWO_CLOCKS ? TONE_MEMORY : 0;
    return slice(weigh_tones(samples, tones, memory, priors.known), priors);
}

} // namespace gr::backscatter::kernel
