// SPDX-License-Identifier: GPL-3.0-or-later
#include "address_search.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include <numeric>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr int64_t BATCH = address_search::BATCH;
// In standard deviations of noise. A packet that can still be read gives about 5.
constexpr float THRESHOLD = 3.3;
constexpr float NOISE_DEVIATION = 0.68;
// Jumps of the phase make the steps less steady, which only a high score excuses.
constexpr double LEAST_STEADINESS = 0.64, LEAST_EXCUSED_STEADINESS = 0.45, EXCUSING_SCORE = 4.6;
// Between the steps of a 1 and of a 0. An index of 0.5 gives a quarter turn, and 1 a half.
constexpr double LEAST_SPREAD = TURN / 12, MOST_SPREAD = TURN * 2 / 3;
constexpr double PEAK_RADIUS = 6; // samples; the preamble's sidelobes are 4 away
constexpr double DC_MEMORY = 200; // batches

BACKSCATTER_SIMD std::pair<gr_complex, float> mean_and_power(const gr_complex* samples)
{
    float8 sums = {}, squares = {};
    for (int64_t i = 0; i < 2 * BATCH; i += LANES) {
        const float8 x = lanes(reinterpret_cast<const float*>(samples) + i);
        sums += x;
        squares += x * x;
    }
    const gr_complex sum(sums[0] + sums[2] + sums[4] + sums[6],
                         sums[1] + sums[3] + sums[5] + sums[7]);
    return { sum / float{ BATCH }, sum_of_lanes(squares) / BATCH };
}

//! The sine of the phase's step to each sample from the one before.
BACKSCATTER_SIMD void steps_of(const gr_complex* samples, float* out)
{
    for (int64_t i = 0; i < BATCH; i++) {
        const gr_complex step = times_conj(samples[i], samples[i - 1]);
        const float x = std::abs(step.real()), y = std::abs(step.imag());
        // Its size to 4%, without a root.
        out[i] = step.imag() / (0.96f * std::max(x, y) + 0.4f * std::min(x, y) + 1e-37f);
    }
}

BACKSCATTER_SIMD void
correlate(const float* steps, const float* pattern, float* out, size_t count)
{
    constexpr size_t VECTORS = 5;
    for (size_t i = 0; i < count; i += VECTORS * LANES) {
        float8 sums[VECTORS] = {};
        for (size_t k = 0; k < SYNC_BITS; k++) {
#pragma GCC unroll 8
            for (size_t j = 0; j < VECTORS; j++)
                sums[j] += pattern[k] * lanes(steps + i + j * LANES + 2 * k);
        }
        for (size_t j = 0; j < VECTORS; j++)
            lanes(out + i + j * LANES) = sums[j];
    }
}

//! With its neighbours if the phase is continuous, and alone if it jumps between bits.
inline float strength(const float* score)
{
    return std::max(std::abs(score[0]),
                    std::abs(0.8f * score[0] + 0.45f * (score[-1] + score[1])));
}

BACKSCATTER_SIMD bool any_above(const float* scores, int count)
{
    int above = 0;
    for (int i = 0; i < count; i++)
        above += strength(scores + i) > THRESHOLD;
    return above > 0;
}

} // namespace

bit_vector sync_bits_of(uint32_t access_address)
{
    const uint64_t word = uint64_t{ access_address } << 8 | (access_address & 1 ? 0x55 : 0xAA);
    bit_vector bits(SYNC_BITS);
    for (size_t k = 0; k < SYNC_BITS; k++)
        bits[k] = word >> k & 1;
    return bits;
}

address_search::address_search(uint32_t access_address, bool tries_swapped)
    : d_bits(sync_bits_of(access_address)),
      d_tries_swapped(tries_swapped),
      d_stream(-2 * SPAN),
      d_next(-SPAN),
      d_peaks(-INFINITY, PEAK_RADIUS)
{
    d_stream.append_copies(0, 2 * SPAN);
    const double mean = std::accumulate(d_bits.begin(), d_bits.end(), 0.0) / SYNC_BITS;
    for (size_t k = 0; k < SYNC_BITS; k++)
        d_pattern[k] =
            (d_bits[k] - mean) / std::sqrt(SYNC_BITS * mean * (1 - mean)) / NOISE_DEVIATION;
}

void address_search::push_batch(gr_complex* samples, std::deque<address_candidate>& found)
{
    zero_unusable(reinterpret_cast<float*>(samples), 2 * BATCH);
    // Quiet batches count most, so that a packet leaves no offset behind.
    if (const auto [mean, power] = mean_and_power(samples); power > 0) {
        d_dc_sum += std::complex<double>(mean) / double{ power } - d_dc_sum / DC_MEMORY;
        d_dc_weight += 1.0 / power - d_dc_weight / DC_MEMORY;
        const gr_complex dc(d_dc_sum / d_dc_weight);
        for (int64_t i = 0; i < BATCH; i++)
            samples[i] -= dc;
    }
    d_stream.append(samples, BATCH);
    std::copy_n(&d_steps[BATCH], SPAN, d_steps.begin());
    steps_of(d_stream.at(d_stream.end() - BATCH), &d_steps[SPAN]);

    std::array<float, BATCH + LANES> scores;
    correlate(d_steps.data(), d_pattern.data(), scores.data(), scores.size());
    constexpr int GROUP = 32;
    for (int group = 0; group < BATCH; group += GROUP) {
        for (int i = any_above(&scores[1 + group], GROUP) ? group : BATCH; i < group + GROUP;
             i++) {
            const float* score = &scores[1 + i];
            if (strength(score) <= THRESHOLD || (*score < 0 && !d_tries_swapped))
                continue;
            const auto candidate = check(d_next + i, score);
            if (!candidate)
                continue;
            d_peaks.reach(candidate->first, found);
            if (d_peaks.is_topped_by(candidate->score))
                d_peaks.hold(candidate->first, candidate->score, *candidate);
        }
    }
    d_next += BATCH;
    d_peaks.reach(d_next - 1, found);
}

std::optional<address_candidate> address_search::check(int64_t at, const float* score) const
{
    const bool swapped = *score < 0;
    const gr_complex* samples = d_stream.at(at);
    gr_complex sums[2] = {};
    float power = 1e-37f;
    for (size_t k = 0; k < SYNC_BITS; k++) {
        sums[d_bits[k] ^ swapped] += times_conj(samples[2 * k + 1], samples[2 * k]);
        power += (std::norm(samples[2 * k]) + std::norm(samples[2 * k + 1])) / 2;
    }
    const std::complex<double> low(sums[0]), high(sums[1]);
    const double steadiness = (std::sqrt(std::norm(low)) + std::sqrt(std::norm(high))) / power;
    const double own_score = strength(score);
    if (!(steadiness >
          (own_score > EXCUSING_SCORE ? LEAST_EXCUSED_STEADINESS : LEAST_STEADINESS)))
        return std::nullopt;
    const double spread = std::fmod(std::arg(high * std::conj(low)) + TURN, TURN);
    if (spread < LEAST_SPREAD || spread > MOST_SPREAD)
        return std::nullopt;

    const double curve = 2 * score[0] - score[-1] - score[1];
    const double late =
        curve * score[0] > 0 ? std::clamp((score[1] - score[-1]) / (2 * curve), -0.5, 0.5) : 0;
    const double turn = std::remainder(std::arg(low) + spread / 2, TURN);
    return address_candidate{ at + late, swapped ? -turn : turn, own_score, swapped };
}

} // namespace gr::backscatter::kernel
