// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_frame.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"

#include <algorithm>
#include <cmath>
#include <complex>

namespace gr::backscatter::kernel {
namespace {

constexpr double BLOCK_SECONDS = 4e-3, LEAST_BLOCK = 16, MOST_BLOCK = 1 << 14;
// A Hann window of 32 ms follows drift, and not a lamp's flicker.
constexpr int64_t REACH_BLOCKS = 4;
constexpr double HANN[REACH_BLOCKS] = { 0.962, 0.691, 0.309, 0.038 };
constexpr double LEAST_COHERENCE = 0.7; // of a block with the one before
constexpr int64_t LAG_RATIO = 4, UNWRAPPING_SAMPLES = 128;
constexpr int64_t RESEEDED_SAMPLES = 256; // before a phasor in floats has drifted by 1e-5
constexpr int64_t SLACK = 4;

BACKSCATTER_SIMD void
rotate(const gr_complex* in, int64_t count, double phase, double frequency, gr_complex* out)
{
    constexpr float8 SIGNS = { -1, 1, -1, 1, -1, 1, -1, 1 };
    constexpr int64_t WIDTH = LANES / 2;
    const std::complex<double> step = std::polar(1.0, frequency);
    const gr_complex stride(squared(squared(step)));
    const float8 crossing = stride.imag() * SIGNS;
    for (int64_t i = 0; i < count;) {
        std::complex<double> seed = std::polar(1.0, phase + frequency * i);
        float8 phasors = {};
        for (size_t lane = 0; lane < LANES; lane += 2, seed *= step)
            phasors[lane] = seed.real(), phasors[lane + 1] = seed.imag();
        const int64_t end = std::min(count, i + RESEEDED_SAMPLES);
        for (; i + WIDTH <= end; i += WIDTH) {
            const float8 x = lanes(reinterpret_cast<const float*>(in + i));
            lanes(reinterpret_cast<float*>(out + i)) =
                phasors * BACKSCATTER_SHUFFLED(x, x, 0, 0, 2, 2, 4, 4, 6, 6) +
                BACKSCATTER_SWAPPED(phasors) * SIGNS *
                    BACKSCATTER_SHUFFLED(x, x, 1, 1, 3, 3, 5, 5, 7, 7);
            phasors = phasors * stride.real() + BACKSCATTER_SWAPPED(phasors) * crossing;
        }
        for (; i < end; i++)
            out[i] = times(in[i], gr_complex(std::polar(1.0, phase + frequency * i)));
    }
}

} // namespace

carrier_frame::carrier_frame(double sample_rate)
    : d_block(round_up(std::clamp(BLOCK_SECONDS * sample_rate, LEAST_BLOCK, MOST_BLOCK), LANES))
{
}

//! From the phase of the autocorrelation at a lag of one block. Shorter lags unwrap that.
std::optional<double> carrier_frame::frequency_into(int64_t block)
{
    const gr_complex* now = d_stream.at(block * d_block);
    const double energy_before = d_last_energy;
    d_last_energy = energy_of(now, d_block);
    if (block == 0)
        return std::nullopt;
    const gr_complex* before = now - d_block;
    const gr_complex turn = correlate(now, before, d_block);
    const double energy = (energy_before + d_last_energy) / 2;
    if (!(std::norm(std::complex<double>(turn)) > squared(LEAST_COHERENCE * energy)))
        return std::nullopt;

    double frequency = 0;
    const auto refine = [&](gr_complex product, int64_t lag) {
        const double miss = angle_of(product) - frequency * lag;
        frequency += (miss - TURN * std::round(miss / TURN)) / lag;
    };
    for (int64_t lag = LAG_RATIO; lag < d_block; lag *= LAG_RATIO)
        refine(correlate(before + lag, before, std::min(d_block, UNWRAPPING_SAMPLES)), lag);
    refine(turn, d_block);
    return std::isfinite(frequency) ? std::optional(frequency) : std::nullopt;
}

std::optional<double> carrier_frame::smoothed_frequency(int64_t block) const
{
    double sum = 0, weights = 0;
    for (int64_t away = 0; away < REACH_BLOCKS; away++) {
        for (const int64_t k : { block - away, block + 1 + away }) {
            if (k >= 0 && k < d_frequencies.end() && d_frequencies[k])
                sum += HANN[away] * *d_frequencies[k], weights += HANN[away];
        }
    }
    return weights > 0 ? std::optional(sum / weights) : std::nullopt;
}

bool carrier_frame::advance(bool has_ended)
{
    const int64_t block = d_rotations.end(), first = end();
    while (d_frequencies.end() <= block + REACH_BLOCKS &&
           (d_frequencies.end() + 1) * d_block <= d_stream.end())
        d_frequencies.append_copies(frequency_into(d_frequencies.end()), 1);
    if (has_ended ? first == d_stream.end() : d_frequencies.end() <= block + REACH_BLOCKS)
        return false;

    d_next.frequency = smoothed_frequency(block).value_or(d_next.frequency);
    d_rotations.append_copies(d_next, 1);
    const int64_t count = std::min(d_block, d_stream.end() - first);
    gr_complex* out = d_derotated.grow(count);
    rotate(d_stream.at(first), count, -d_next.phase, -d_next.frequency, out);
    if (block >= d_frequencies.end() || !d_frequencies[block]) // or else its energy is finite
        zero_unusable(reinterpret_cast<float*>(out), 2 * count);
    d_next.phase += d_next.frequency * d_block;
    d_next.phase -= TURN * std::round(d_next.phase / TURN);
    return true;
}

gr_complex* carrier_frame::edit(int64_t first, int64_t end)
{
    d_edited = std::max(d_edited, end);
    return d_derotated.at(first);
}

double carrier_frame::coherent_share(int64_t first, int64_t end) const
{
    const int64_t from = first / d_block + 1, to = std::min(end / d_block, d_frequencies.end());
    int64_t coherent = 0;
    for (int64_t block = from; block < to; block++)
        coherent += d_frequencies[block].has_value();
    return double(coherent) / std::max<int64_t>(1, to - from);
}

void carrier_frame::restore(int64_t end)
{
    const bool is_last = end == d_stream.end();
    while (d_restored + (is_last ? 1 : d_block) <= end) {
        const int64_t count = std::min(d_block, end - d_restored);
        const rotation& own = d_rotations[d_restored / d_block];
        if (d_restored < d_edited)
            rotate(at(d_restored), count, own.phase, own.frequency, d_stream.at(d_restored));
        d_restored += count;
    }
}

void carrier_frame::forget_before(int64_t output, int64_t history)
{
    d_stream.forget_before(output, SLACK);
    d_derotated.forget_before(d_restored - history, SLACK);
    d_rotations.forget_before(d_restored / d_block);
    d_frequencies.forget_before((d_restored - history) / d_block - REACH_BLOCKS);
}

} // namespace gr::backscatter::kernel
