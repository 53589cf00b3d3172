// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_stretch.h"
#include "kernel/dsp/mixer.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"
#include "hop_search.h"

#include <numeric>

namespace gr::backscatter::kernel::gen2 {
namespace {

constexpr size_t LAG_STEP = 16, MOST_TUNING_SAMPLES = 16384;
constexpr double FEWEST_POINTS_PER_CHIP = 3, POINTS_PER_CHIP = 6;
// Long enough for a tag to average out, and short enough to follow phase noise.
constexpr double BASELINE_PERIODS = 8;
constexpr float LEAST_POWER = 1e-30f;
// A half-band filter's odd taps, from the middle outwards.
constexpr float HALFWAY_TAPS[] = { 0.6236f, -0.1769f, 0.0757f, -0.0310f, 0.0086f };
constexpr size_t HALFWAY_REACH = std::size(HALFWAY_TAPS);

//! Each lag refines the last, whose error is too small to slip a turn.
double frequency_of(const gr_complex* samples, size_t count)
{
    double turns = 0;
    for (size_t lag = 1;; lag = std::min(lag * LAG_STEP, count / 2)) {
        const size_t pairs = std::min(count - lag, lag * LAG_STEP * LAG_STEP);
        const double turned = std::arg(correlate(samples + lag, samples, pairs)) / TURN;
        turns += std::isfinite(turned) ? std::remainder(turned - turns * lag, 1) / lag : 0;
        if (lag >= count / 2 || lag == LAG_STEP * LAG_STEP * LAG_STEP)
            return std::remainder(turns, 1);
    }
}

BACKSCATTER_SIMD gr_complex mean_of(const gr_complex* samples, size_t count)
{
    const float* parts = reinterpret_cast<const float*>(samples);
    float8 sums = {};
    size_t i = 0;
    for (; i + LANES / 2 <= count; i += LANES / 2)
        sums += lanes(parts + 2 * i);
    const gr_complex sum(sums[0] + sums[2] + sums[4] + sums[6],
                         sums[1] + sums[3] + sums[5] + sums[7]);
    return std::accumulate(samples + i, samples + count, sum) / float(count);
}

//! Multiplies by a straight line, and takes 1 off.
BACKSCATTER_SIMD void flatten(gr_complex* points, int count, gr_complex first, gr_complex slope)
{
    for (int i = 0; i < count; i++)
        points[i] = times(points[i], first + float(i) * slope) - 1.0f;
}

BACKSCATTER_SIMD void
interleave_halfway(const gr_complex* padded, size_t count, gr_complex* out)
{
    constexpr size_t WIDTH = LANES / 2;
    size_t i = 0;
    for (; i + WIDTH <= count; i += WIDTH) {
        const float* at = reinterpret_cast<const float*>(padded + HALFWAY_REACH + i);
        float8 sum = {};
#pragma GCC unroll 5
        for (size_t k = 0; k < HALFWAY_REACH; k++)
            sum += HALFWAY_TAPS[k] * (lanes(at - 2 * k) + lanes(at + 2 * k + 2));
        float* own = reinterpret_cast<float*>(out + 2 * i);
        lanes(own) = BACKSCATTER_SHUFFLED(lanes(at), sum, 0, 1, 8, 9, 2, 3, 10, 11);
        lanes(own + LANES) = BACKSCATTER_SHUFFLED(lanes(at), sum, 4, 5, 12, 13, 6, 7, 14, 15);
    }
    for (; i < count; i++) {
        const gr_complex* at = padded + HALFWAY_REACH + i;
        gr_complex sum = 0;
        for (size_t k = 0; k < HALFWAY_REACH; k++)
            sum += HALFWAY_TAPS[k] * (*(at - k) + at[k + 1]);
        out[2 * i] = *at, out[2 * i + 1] = sum;
    }
}

//! Running sums, four at a time. \p out may be \p points.
BACKSCATTER_SIMD void integrate(const gr_complex* points, size_t count, gr_complex* out)
{
    constexpr float8 ZERO = {};
    float8 total = {};
    size_t i = 0;
    for (; i + LANES / 2 <= count; i += LANES / 2) {
        float8 x = lanes(reinterpret_cast<const float*>(points + i));
        x += BACKSCATTER_SHUFFLED(x, ZERO, 8, 9, 0, 1, 12, 13, 4, 5);
        x += BACKSCATTER_SHUFFLED(x, ZERO, 8, 9, 10, 11, 2, 3, 2, 3);
        lanes(reinterpret_cast<float*>(out + i)) = total + x;
        total += BACKSCATTER_SHUFFLED(x, x, 6, 7, 6, 7, 6, 7, 6, 7);
    }
    for (gr_complex sum(total[0], total[1]); i < count; i++)
        out[i] = sum += points[i];
}

gr_complex inverse(gr_complex value)
{
    return std::conj(value) / std::max(std::norm(value), LEAST_POWER);
}

} // namespace

carrier_stretch::carrier_stretch(double sample_rate, bool is_iq)
    : d_sample_rate(sample_rate), d_is_iq(is_iq), d_spurs(sample_rate)
{
}

size_t carrier_stretch::tune_to(const gr_complex* samples, size_t count, double start)
{
    d_start = start;
    if (!d_is_iq) {
        d_tuned.assign(samples, samples + count);
        return d_tuned_count = count;
    }
    d_tuned.resize(std::max(count, d_tuned.size()));
    d_spurs.forget_if_stale(samples, count);
    d_spurs.remove(samples, count, d_tuned.data());
    d_tuned_count = count = samples_before_hop(d_tuned.data(), count, d_sample_rate);
    const size_t head = std::min(count, MOST_TUNING_SAMPLES);
    d_turns = frequency_of(d_tuned.data(), head);
    mixer tuner(d_turns); // from phase 0, as the spur meter expects
    tuner.mix(d_tuned.data(), head, d_tuned.data());
    d_spurs.learn(samples, head, d_turns, mean_of(d_tuned.data(), head));
    d_spurs.remove(samples, count, d_tuned.data());
    tuner.mix(d_tuned.data(), count, d_tuned.data());
    return count;
}

void carrier_stretch::prepare(double link_frequency, double end)
{
    const double chip = d_sample_rate / link_frequency / 2;
    const size_t step = std::max(1.0, chip / POINTS_PER_CHIP);
    const size_t count = std::clamp<double>((end - d_start) * d_sample_rate, 0, d_tuned_count);
    size_t points = std::max<size_t>(1, count / step);
    // No buffer shrinks, since growing it again would clear it.
    d_points.resize(std::max(d_points.size(), points + 2 * HALFWAY_REACH));
    gr_complex* const first = &d_points[HALFWAY_REACH];
    first[0] = 0;
    if (step == 1)
        std::copy_n(d_tuned.begin(), count, first);
    else
        for (size_t i = 0; i < count / step; i++)
            first[i] =
                std::accumulate(&d_tuned[i * step], &d_tuned[i * step] + step, gr_complex()) /
                float(step);
    d_point_rate = d_sample_rate / step;
    d_origin = d_start - 0.5 / d_sample_rate;
    divide_by_baseline(first, points, BASELINE_PERIODS * 2 * chip / step);

    const bool is_doubled = chip < FEWEST_POINTS_PER_CHIP;
    d_count = points * (1 + is_doubled);
    d_sums.resize(std::max(d_sums.size(), d_count + 1));
    if (is_doubled) {
        std::fill_n(first + points, HALFWAY_REACH, 0);
        interleave_halfway(d_points.data(), points, &d_sums[1]);
        d_point_rate *= 2;
        d_origin += 0.5 / d_point_rate;
    }
    integrate(is_doubled ? &d_sums[1] : first, d_count, &d_sums[1]);
    d_last_point = std::nextafter(double(d_count), 0.0);
}

//! The baseline runs straight from the middle of each block to that of the next.
void carrier_stretch::divide_by_baseline(gr_complex* points, size_t count, double block_points)
{
    const size_t blocks = std::max(1.0, count / block_points);
    const auto edge = [&](size_t block) { return block * count / blocks; };
    const auto middle = [&](size_t block) { return (edge(block) + edge(block + 1) - 1) / 2.0; };
    d_baseline.resize(blocks);
    for (size_t block = 0; block < blocks; block++)
        d_baseline[block] = mean_of(points + edge(block), edge(block + 1) - edge(block));
    if (blocks == 1)
        return flatten(points, count, inverse(d_baseline[0]), 0);
    for (size_t block = 0, first = 0; block + 1 < blocks; block++) {
        const size_t end = block + 2 == blocks ? count : size_t(middle(block + 1)) + 1;
        const gr_complex from = inverse(d_baseline[block]), to = inverse(d_baseline[block + 1]);
        const gr_complex slope = (to - from) / float(middle(block + 1) - middle(block));
        flatten(
            points + first, end - first, from + float(first - middle(block)) * slope, slope);
        first = end;
    }
}

std::vector<float> carrier_stretch::period_powers(double first, double end, double period) const
{
    std::vector<float> powers(std::max(0.0, (std::min(end, points()) - first) / period));
    gr_complex start = sum_to(first);
    for (size_t i = 0; i < powers.size(); i++) {
        const auto at = [&](double share) { return sum_to(first + (i + share) * period); };
        const gr_complex last = at(1), in_phase = 2.0f * at(0.5) - start - last;
        const gr_complex quadrature = 2.0f * (at(0.75) - at(0.25)) + start - last;
        powers[i] = (std::norm(in_phase) + std::norm(quadrature)) / (2 * squared(period));
        start = last;
    }
    return powers;
}

float carrier_stretch::carrier_power_at(double point) const
{
    const double block = point / points() * d_baseline.size();
    return std::norm(d_baseline[std::clamp<double>(block, 0, d_baseline.size() - 1)]);
}

} // namespace gr::backscatter::kernel::gen2
