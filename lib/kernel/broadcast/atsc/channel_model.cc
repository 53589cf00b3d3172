// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_model.h"

#include "block_layout.h"
#include "kernel/dsp/vectors.h"
#include "mixed_samples.h"

namespace gr::backscatter::kernel::atsc {
namespace {

//! A symbol apart, from 24 µs before the strongest path to 71 µs after it.
constexpr int EARLY_TAPS = 256, TAPS = 1024;
//! Most taps hold only noise, so they learn more slowly than those of a path.
constexpr float WEAK_TAP_STEP = 0.2;
constexpr float STRONG_TAP_POWER = 1e-4; // of all the taps'
constexpr float PILOT_STEP = 0.3;
constexpr int PILOT_REACH = 3; // bins
constexpr int NYQUIST_BIN = PILOT_BIN + BLOCK_SYMBOLS / 2;
constexpr float KEPT_SHARE = float(KEPT_SYMBOLS) / BLOCK_SYMBOLS;

//! The root raised cosine, at a frequency in turns a symbol above the pilot.
float transmitter_response(double frequency)
{
    const double inside = PILOT_TO_CENTRE - std::abs(frequency - PILOT_TO_CENTRE);
    return std::sin(TURN / 8 * (1 + std::clamp(inside / ROLL_OFF, -1.0, 1.0)));
}

//! Writes \p items into a transform's input, so that the one at \p origin comes first.
void wrap(const std::vector<gr_complex>& items, int origin, fft& transform)
{
    gr_complex* end = transform.input() + transform.size();
    gr_complex* unused = std::copy(items.begin() + origin, items.end(), transform.input());
    std::fill(unused, end - origin, 0);
    std::copy_n(items.begin(), origin, end - origin);
}

//! Runs the transform, and reads its output likewise.
void unwrap(fft& transform, int origin, std::vector<gr_complex>& items)
{
    const gr_complex* output = transform.run();
    std::copy_n(output + transform.size() - origin, origin, items.begin());
    std::copy_n(output, items.size() - origin, items.begin() + origin);
}

} // namespace

channel_model::channel_model(const std::vector<path>& paths)
    : d_forward(BLOCK_SYMBOLS, fft::FORWARD),
      d_inverse(BLOCK_SYMBOLS, fft::INVERSE),
      d_taps(TAPS),
      d_response(BINS),
      d_data(BINS),
      d_scratch(BINS),
      d_powers(BINS)
{
    for (int bin = 0; bin < BINS; bin++) {
        const double frequency = double(bin - PILOT_BIN) / BLOCK_SYMBOLS;
        for (const path& each : paths)
            d_response[bin] += each.gain * phasor(-frequency * each.delay);
        d_response[bin] *= transmitter_response(frequency) / BLOCK_SYMBOLS;
    }
    wrap(d_response, PILOT_BIN, d_inverse);
    unwrap(d_inverse, EARLY_TAPS, d_taps);
    // The search saw the sync once in a segment.
    d_first_gain = normalise() * SEGMENT_SYMBOLS;
    d_pilot = PILOT_LEVEL * d_response[PILOT_BIN];
}

float channel_model::normalise()
{
    wrap(d_taps, EARLY_TAPS, d_forward);
    unwrap(d_forward, PILOT_BIN, d_response);
    const float amplitude =
        std::sqrt(DATA_POWER * energy_of(d_response.data(), BINS) / BLOCK_SYMBOLS +
                  std::norm(PILOT_LEVEL * d_response[PILOT_BIN]));
    for (auto* items : { &d_taps, &d_response })
        for (gr_complex& item : *items)
            item *= 1 / amplitude;
    powers(d_response.data(), BINS, d_powers.data());
    return amplitude;
}

const gr_complex*
channel_model::equalise(const gr_complex* spectrum, gr_complex gain, float noise_to_signal)
{
    // Taking the real part adds each roll-off to its mirror image.
    std::array<float, BINS> weights;
    std::copy(d_powers.begin(), d_powers.end(), weights.begin());
    for (int bin = 0; bin <= 2 * PILOT_BIN; bin++)
        weights[bin] += d_powers[2 * PILOT_BIN - bin];
    for (int bin = 2 * NYQUIST_BIN - (BINS - 1); bin < BINS; bin++)
        weights[bin] += d_powers[2 * NYQUIST_BIN - bin];

    const float noise = noise_to_signal * 2 / SYMBOL_POWER; // the band is half of the bins
    d_linear.powers.assign(&weights[PILOT_BIN], &weights[NYQUIST_BIN + 1]);
    d_linear.noise = noise;
    float passed = 0;
#pragma omp simd reduction(+ : passed)
    for (int bin = 0; bin < BINS; bin++) {
        weights[bin] = 1 / (weights[bin] + noise);
        passed += weights[bin] * d_powers[bin];
    }
    const float unbiased = BLOCK_SYMBOLS / passed;
    d_equalised_pilot = PILOT_LEVEL * unbiased * weights[PILOT_BIN] * d_powers[PILOT_BIN];

    multiply_conj(spectrum, d_response.data(), BINS, d_scratch.data());
    const gr_complex excess = d_pilot - PILOT_LEVEL * d_response[PILOT_BIN];
    d_scratch[PILOT_BIN] -= times_conj(gain * excess, d_response[PILOT_BIN]);
    for (int bin = 0; bin < BINS; bin++)
        d_scratch[bin] *= weights[bin] * unbiased;
    wrap(d_scratch, PILOT_BIN, d_inverse);
    return d_inverse.run();
}

void channel_model::rebuild(const std::vector<float>& symbols, gr_complex* spectrum)
{
    for (int i = 0; i < BLOCK_SYMBOLS; i++)
        d_forward.input()[i] = symbols[i] / BLOCK_SYMBOLS;
    unwrap(d_forward, PILOT_BIN, d_data);
    for (int bin = 0; bin < BINS; bin++)
        spectrum[bin] = times(d_data[bin], d_response[bin]);
    spectrum[PILOT_BIN] += d_pilot;
}

channel_errors channel_model::measure(const gr_complex* residual) const
{
    float weight = 0, moment = 0, second_moment = 0, turn = 0, turn_moment = 0;
    float power = 0, weighted_power = 0;
#pragma omp simd reduction(                                                                    \
        + : weight, moment, second_moment, turn, turn_moment, power, weighted_power)
    for (int bin = 0; bin < BINS; bin++) {
        const float frequency = float(bin - CENTRE_BIN) / BLOCK_SYMBOLS;
        const float across =
            times_conj(residual[bin], times(d_data[bin], d_response[bin])).imag();
        weight += d_powers[bin];
        moment += d_powers[bin] * frequency;
        second_moment += d_powers[bin] * frequency * frequency;
        turn += across;
        turn_moment += across * frequency;
        power += std::norm(residual[bin]);
        weighted_power += std::norm(residual[bin]) * d_powers[bin];
    }
    // A delay is a slope of the phase. About the centroid, the tag's phase has no part in it.
    const double centroid = moment / weight;
    const double spread = (second_moment - centroid * moment) * DATA_POWER / BLOCK_SYMBOLS;
    const double band = BLOCK_SYMBOLS / 2;
    return { (centroid * turn - turn_moment) / (TURN * spread * KEPT_SHARE),
             power / KEPT_SHARE * band / BINS,
             weighted_power / weight * band / KEPT_SHARE };
}

void channel_model::adapt(const gr_complex* residual, float step)
{
    d_pilot += PILOT_STEP * step / KEPT_SHARE * residual[PILOT_BIN];
    multiply_conj(residual, d_data.data(), BINS, d_scratch.data());
    // The pilot's error has so much power in so few bins that it would make the taps unstable.
    std::fill_n(&d_scratch[PILOT_BIN - PILOT_REACH], 2 * PILOT_REACH + 1, 0);
    wrap(d_scratch, PILOT_BIN, d_inverse);
    std::vector<gr_complex> change(TAPS);
    unwrap(d_inverse, EARLY_TAPS, change);

    const float energy = energy_of(d_taps.data(), TAPS);
    for (int i = 0; i < TAPS; i++) {
        const float power = std::norm(d_taps[i]);
        const float strength = power / (power + STRONG_TAP_POWER * energy);
        change[i] *= step * std::max(strength, WEAK_TAP_STEP) / (DATA_POWER * KEPT_SHARE);
    }
    const gr_complex common = correlate(change.data(), d_taps.data(), TAPS) / energy;
    for (int i = 0; i < TAPS; i++)
        d_taps[i] += change[i] - times(common, d_taps[i]);
    normalise();
}

} // namespace gr::backscatter::kernel::atsc
