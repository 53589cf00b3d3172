// SPDX-License-Identifier: GPL-3.0-or-later
#include "fsk_fit.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "two_clocks.h"

namespace gr::backscatter::kernel {
namespace {

constexpr int REACH = 4, TAPS = 2 * REACH; // of the interpolator
// A discriminator does best behind a filter of about this share of the band, by the index.
constexpr double NARROW = 0.58, WIDE = 0.85;
constexpr double TIMING_STEP = 0.5, TONE_TIMING_REACH = 1.25; // samples
constexpr double KEEPS_PHASE = 0.35;                          // of the power explained
// Times the power. A strong neighbour that switches on or off splashes into the channel.
constexpr float IMPULSE = 8;
constexpr double MOST_INDEX_ERROR = 0.2;

BACKSCATTER_SIMD void
interpolate(const float* in, const float* taps, size_t count, float* __restrict out)
{
    for (size_t i = 0; i < count; i++) {
        float sum = 0;
#pragma GCC unroll 8
        for (int j = 0; j < TAPS; j++)
            sum += taps[j] * in[i + 2 * j];
        out[i] = sum;
    }
}

//! Each known bit's correlation, with the phase that the bits before it add taken out.
std::vector<gr_complex>
unmodulated(const bit_samples& samples, const bit_vector& known, double index)
{
    const tone_pair tones(index);
    std::vector<gr_complex> rest(known.size());
    gr_complex phase = 1;
    for (size_t k = 0; k < known.size(); k++) {
        rest[k] = times_conj(tones(&samples[2 * k])[known[k]], phase);
        phase = times(phase, tones.turn(known[k]));
    }
    return rest;
}

double coherence_of(const std::vector<gr_complex>& rest)
{
    gr_complex sum = 0;
    for (const gr_complex each : rest)
        sum += each;
    return std::norm(sum) / squared(2.0 * rest.size());
}

//! Least squares on the phase's change over ever longer lags, each unwrapped by the last.
void refine_phase(fsk_fit& fit,
                  std::vector<gr_complex> rest,
                  const bit_vector& known,
                  double nominal)
{
    std::vector<float> swing(known.size()); // the sum of ±1 up to the middle of each bit
    for (size_t k = 1; k < known.size(); k++)
        swing[k] = swing[k - 1] + known[k - 1] + known[k] - 1;
    double per_bit = 0, per_swing = 0;
    for (const size_t lag : { 1, 4, 14 }) {
        double ll = 1e-9, ls = 0, ss = 8, le = 0, se = 0; // with a prior for the index
        for (size_t k = lag; k < rest.size(); k++) {
            const gr_complex product = times_conj(rest[k], rest[k - lag]);
            const double change = swing[k] - swing[k - lag],
                         weight = std::sqrt(std::norm(product));
            double error = angle_of(product) - lag * per_bit - change * per_swing;
            error -= TURN * std::floor(error / TURN + 0.5);
            ll += weight * lag * lag, ls += weight * lag * change,
                ss += weight * change * change;
            le += weight * lag * error, se += weight * change * error;
        }
        per_bit += (le * ss - se * ls) / (ll * ss - ls * ls);
        per_swing += (se * ll - le * ls) / (ll * ss - ls * ls);
    }
    fit.place.turn += per_bit / 2;
    fit.index = std::clamp(
        fit.index + per_swing / M_PI, nominal - MOST_INDEX_ERROR, nominal + MOST_INDEX_ERROR);
}

//! Moves to the top of the parabola through the merit at three timings.
template <typename Merit>
void refine_timing(fsk_fit& fit, Merit&& merit)
{
    double values[3];
    for (int i = 0; i < 3; i++) {
        fsk_fit moved = fit;
        moved.place.first += (i - 1) * TIMING_STEP;
        values[i] = merit(moved);
    }
    const double curve = std::max(2 * values[1] - values[0] - values[2], 1e-9);
    fit.place.first +=
        TIMING_STEP * std::clamp((values[2] - values[0]) / (2 * curve), -1.5, 1.5);
}

} // namespace

bit_samples fsk_fit::samples(const sliding_buffer<gr_complex>& stream, size_t count) const
{
    const int64_t whole = std::floor(place.first);
    const double band = kind != fsk_kind::DISCRIMINATOR && !is_narrowed ? 1
                        : index < 0.75                                  ? NARROW
                                                                        : WIDE;
    float taps[TAPS];
    for (int j = 0; j < TAPS; j++) {
        const float x = j - (REACH - 1) - (place.first - whole) + 1e-6;
        taps[j] = std::sin(float(M_PI * band) * x) / (float(M_PI) * x) *
                  (1 - squared(x / (REACH + 0.5f)));
    }

    bit_samples turned(2 * count + TAPS), result(2 * count);
    const gr_complex* in = stream.at(whole - (REACH - 1));
    const auto step = std::polar<float>(1, -place.turn);
    gr_complex phase = 1;
    for (size_t i = 0; i < turned.size(); i++, phase = times(phase, step))
        turned[i] = times(place.swapped ? std::conj(in[i]) : in[i], phase);
    float power = 1e-37f;
    for (size_t i = 0; i < std::min(2 * SYNC_BITS, result.size()); i++)
        power += std::norm(turned[i + REACH]) / (2 * SYNC_BITS);
    for (gr_complex& sample : turned)
        sample = std::norm(sample) > IMPULSE * power ? 0 : sample;
    for (float& tap : taps)
        tap /= std::sqrt(power);
    interpolate(reinterpret_cast<const float*>(turned.data()),
                taps,
                4 * count,
                reinterpret_cast<float*>(result.data()));
    return result;
}

fsk_fit fit_continuous(const sliding_buffer<gr_complex>& stream,
                       const address_candidate& place,
                       const bit_vector& known,
                       double index)
{
    const auto rest_of = [&](const fsk_fit& fit) {
        return unmodulated(fit.samples(stream, known.size()), known, fit.index);
    };
    fsk_fit fit{ fsk_kind::CONTINUOUS, place, index };
    refine_phase(fit, rest_of(fit), known, index);
    refine_timing(fit, [&](const fsk_fit& moved) { return coherence_of(rest_of(moved)); });
    refine_phase(fit, rest_of(fit), known, index);
    fit.explained = coherence_of(rest_of(fit));
    return fit;
}

fsk_fit fit_tones(const sliding_buffer<gr_complex>& stream,
                  const address_candidate& place,
                  const bit_vector& known)
{
    // A jump looks like a late or early edge, so the search's timing is only a hint.
    fsk_fit best[] = { { fsk_kind::TWO_CLOCKS, place, 0.5 },
                       { fsk_kind::TWO_CLOCKS, place, 1 } };
    const tone_pair pairs[] = { tone_pair(best[0].index), tone_pair(best[1].index) };
    float openings[] = { -1e9, -1e9 }, energies[2] = {};
    for (double late = -TONE_TIMING_REACH; late <= TONE_TIMING_REACH; late += TIMING_STEP / 2) {
        fsk_fit moved = best[0];
        moved.place.first = place.first + late;
        const bit_samples samples = moved.samples(stream, known.size());
        for (int i = 0; i < 2; i++) {
            float sum = 0, squares = 0, energy = 0;
            for (size_t k = 0; k < known.size(); k++) {
                const auto heard = pairs[i](&samples[2 * k]);
                const float lead = std::norm(heard[known[k]]) - std::norm(heard[!known[k]]);
                sum += lead, squares += lead * lead, energy += std::norm(heard[known[k]]);
            }
            const float opening =
                sum - std::sqrt(std::max(0.0f, known.size() * squares - sum * sum));
            if (opening > openings[i])
                openings[i] = opening, energies[i] = energy,
                best[i].place.first = moved.place.first;
        }
    }
    fsk_fit fit = best[energies[1] > energies[0]];

    // The offset at which each tone adds up best, if it keeps its phase.
    const bit_samples samples = fit.samples(stream, known.size());
    const tone_pair tones(fit.index);
    std::vector<gr_complex> heard(known.size());
    for (size_t k = 0; k < known.size(); k++)
        heard[k] = tones(&samples[2 * k])[known[k]];
    gr_complex step = 0; // within the bits, which shows the offset even if no phase is kept
    for (size_t k = 0; k < known.size(); k++) {
        const auto own = std::polar<float>(1, (known[k] ? M_PI : -M_PI) * fit.index / 2);
        step += times_conj(times_conj(samples[2 * k + 1], samples[2 * k]), own);
    }
    double best_turn = 0;
    for (double turn = -0.9; turn < 0.9; turn += 0.03) {
        const auto offset = std::polar<float>(1, turn);
        const gr_complex turns[] = { times(offset, tones.turn(0)),
                                     times(offset, tones.turn(1)) };
        gr_complex sums[2] = {};
        for (size_t k = 0; k < known.size(); k++) {
            sums[known[k]] += heard[k];
            sums[0] = times(sums[0], turns[0]), sums[1] = times(sums[1], turns[1]);
        }
        const double explained =
            squared((std::abs(sums[0]) + std::abs(sums[1])) / (2 * known.size()));
        if (explained > fit.explained)
            fit.explained = explained, best_turn = turn / 2;
    }
    fit.place.turn += fit.explained > KEEPS_PHASE ? best_turn : std::arg(step);
    return fit;
}

fsk_fit fit_clocks(const sliding_buffer<gr_complex>& stream,
                   const fsk_fit& tones,
                   const bit_vector& known)
{
    const two_clocks models[] = { two_clocks(0.5), two_clocks(1) };
    fsk_fit best{ fsk_kind::TWO_CLOCKS, tones.place, tones.index };
    const auto attempt = [&](address_candidate place) {
        const bit_samples samples =
            fsk_fit{ best.kind, place, best.index }.samples(stream, known.size());
        for (int i = 0; i < 2; i++) {
            if (const double explained = models[i].fit(samples, known).explained;
                explained > best.explained)
                best = { best.kind, place, 0.5 * (i + 1), explained };
        }
    };
    for (double late = -2 * TONE_TIMING_REACH; late <= 2 * TONE_TIMING_REACH;
         late += TIMING_STEP / 2)
        attempt({ tones.place.first + late,
                  tones.place.turn,
                  tones.place.score,
                  tones.place.swapped });
    for (const double turn : { 0.02, -0.02, 0.01, -0.01, 0.005, -0.005 }) {
        address_candidate place = best.place;
        place.turn += turn;
        attempt(place);
    }
    return best;
}

} // namespace gr::backscatter::kernel
