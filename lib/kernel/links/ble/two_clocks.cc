// SPDX-License-Identifier: GPL-3.0-or-later
#include "two_clocks.h"
#include "kernel/dsp/numbers.h"
#include "viterbi.h"
#include <gnuradio/backscatter/ble/ble_config.h>

namespace gr::backscatter::kernel {
namespace {

constexpr int FILTER_REACH = 3, STEPS = 8; // bits, and steps of the integral in each
constexpr float AMPLITUDE_GAIN = 0.03, PHASE_GAIN = 0.05, FREQUENCY_GAIN = 0.002;

int pattern_at(const bit_vector& bits, size_t k)
{
    return bits[k - 1] << 2 | bits[k] << 1 | bits[k + 1];
}

} // namespace

two_clocks::two_clocks(double index) : d_tones(index)
{
    constexpr float BAND = 2 * BLE_HALF_WIDTH_HZ / 1e6;
    for (int step = -FILTER_REACH * STEPS; step < (FILTER_REACH + 1) * STEPS; step++) {
        const float time = (step + 0.5f) / STEPS;
        const auto high = std::polar<float>(1, M_PI * index * time);
        // The neighbours stand for all the bits beyond them.
        const int place = time < 0 ? 2 : time < 1 ? 1 : 0;
        for (int sample = 0; sample < 2; sample++) {
            const float lag = time - (0.25f + 0.5f * sample);
            const float window = squared(std::max(0.0f, 1 - squared(lag / FILTER_REACH)));
            const float tap =
                std::sin(float(M_PI) * BAND * lag) / (float(M_PI) * lag) * window / STEPS;
            for (int pattern = 0; pattern < 8; pattern++) {
                const int bit = pattern >> place & 1;
                d_shapes[pattern][sample][bit] += tap * (bit ? high : std::conj(high));
            }
        }
    }
}

two_clocks::amplitudes two_clocks::fit(const bit_samples& samples,
                                       const bit_vector& known) const
{
    gr_complex matches[2] = {}, cross = 0, phases[] = { 1, 1 };
    float energies[2] = {}, total = 1e-30f;
    for (size_t k = 1; k + 1 < known.size(); k++) {
        phases[0] = times(phases[0], d_tones.turn(0)), phases[1] = std::conj(phases[0]);
        for (int i = 0; i < 2; i++) {
            const gr_complex* shape = d_shapes[pattern_at(known, k)][i];
            const gr_complex waves[] = { times(shape[0], phases[0]),
                                         times(shape[1], phases[1]) };
            for (int tone = 0; tone < 2; tone++) {
                matches[tone] += times_conj(samples[2 * k + i], waves[tone]);
                energies[tone] += std::norm(waves[tone]);
            }
            cross += times_conj(waves[1], waves[0]);
            total += std::norm(samples[2 * k + i]);
        }
    }
    const float determinant = energies[0] * energies[1] - std::norm(cross) + 1e-30f;
    const gr_complex low = (energies[1] * matches[0] - times(cross, matches[1])) / determinant;
    const gr_complex high =
        (energies[0] * matches[1] - times_conj(matches[0], cross)) / determinant;
    return { { low, high },
             (times_conj(matches[0], low) + times_conj(matches[1], high)).real() / total };
}

readings two_clocks::detect(const bit_samples& samples, const bit_priors& priors) const
{
    struct path {
        float metric = 0, frequency = 0;
        gr_complex tones[2];
    };
    const amplitudes first = fit(samples, priors.known);
    const size_t count = samples.size() / 2;
    // Step k chooses bit k, and so completes the pattern around the one before.
    path start{ 0,
                0,
                { times_conj(first.tones[0], d_tones.turn(0)),
                  times_conj(first.tones[1], d_tones.turn(1)) } };
    readings all =
        viterbi(start, count + 1, priors, [&](size_t k, int state, int bit, path to) {
            gr_complex pulls[2] = {};
            for (int i = 0; i < 2 && k > 0; i++) {
                const gr_complex* shape = d_shapes[state << 1 | bit][i];
                const gr_complex error = samples[2 * (k - 1) + i] -
                                         times(to.tones[0], shape[0]) -
                                         times(to.tones[1], shape[1]);
                to.metric -= std::norm(error);
                pulls[0] += times_conj(error, shape[0]),
                    pulls[1] += times_conj(error, shape[1]);
            }
            const float late =
                (times_conj(pulls[0], to.tones[0]) + times_conj(pulls[1], to.tones[1])).imag();
            to.frequency = std::clamp(to.frequency + FREQUENCY_GAIN * late, -0.4f, 0.4f);
            const gr_complex common =
                small_turn(to.frequency + std::clamp(PHASE_GAIN * late, -0.3f, 0.3f));
            for (int tone = 0; tone < 2; tone++)
                to.tones[tone] = times(to.tones[tone] + AMPLITUDE_GAIN * pulls[tone],
                                       times(common, d_tones.turn(tone)));
            return to;
        });
    for (bit_vector& bits : all)
        bits.pop_back();
    return all;
}

} // namespace gr::backscatter::kernel
