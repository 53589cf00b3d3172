// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_blanker.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"

#include <algorithm>
#include <cmath>
#include <complex>

namespace gr::backscatter::kernel {
namespace {

// A segment is what the power is measured over. The margins of a burst give the local mean.
constexpr double SEGMENT_CHIPS = 0.25, SEGMENT_SECONDS = 1e-3;
constexpr double LEAST_SEGMENT = 8, MOST_SEGMENT = 1 << 12;
constexpr int64_t MARGIN_SEGMENTS = 24, LONGEST_SEGMENTS = 64;
constexpr float RISE = 4;          // which Gaussian noise makes in one segment in a million
constexpr float MEDIAN_STEP = 1.1; // a segment
constexpr double LEAST_WHITE_SHARE = 0.25, IMPULSE_CHIPS = 0.25;
constexpr double LEAST_CHIP_SNR = 4;

//! \p count is a multiple of 4.
BACKSCATTER_SIMD float variance_of(const gr_complex* samples, int64_t count)
{
    // Less the first sample, as the carrier would leave the noise no digits.
    const float re = samples->real(), im = samples->imag();
    const float8 origin = { re, im, re, im, re, im, re, im };
    float8 sums = {}, energies = {};
    for (int64_t i = 0; i < count; i += LANES / 2) {
        const float8 x = lanes(reinterpret_cast<const float*>(samples + i)) - origin;
        sums += x, energies += x * x;
    }
    const gr_complex sum = { (sums[0] + sums[4]) + (sums[2] + sums[6]),
                             (sums[1] + sums[5]) + (sums[3] + sums[7]) };
    return (sum_of_lanes(energies) - std::norm(sum) / count) / count;
}

struct moments {
    gr_complex mean;
    double variance, structured; //!< which is the part of it that is not white and circular
    double duration;             //!< in samples, of a flat pulse that is as concentrated
};

/*!
 * Of a·exp(jωt) + b·exp(−jωt), the pseudo-variance has the size 2ab, and the covariance at a
 * lag of one sample at least |a² − b²|. Their root sum of squares is so at least the variance,
 * for a tag with any balance of its sidebands. For white noise both are 0.
 */
moments moments_of(const gr_complex* samples, int64_t count)
{
    const gr_complex origin = *samples;
    gr_complex sum = 0, pseudo = 0, lagged = 0, before = 0;
    for (int64_t i = 0; i < count; i++)
        sum += samples[i] - origin;
    const gr_complex mean = origin + sum / float(count);
    double energy = 0, squares = 0;
    for (int64_t i = 0; i < count; i++) {
        const gr_complex x = samples[i] - mean;
        const double power = std::norm(x);
        energy += power, squares += power * power;
        pseudo += times(x, x), lagged += times_conj(x, before);
        before = x;
    }
    return { mean,
             energy / count,
             std::hypot(std::abs(pseudo), std::abs(lagged)) / count,
             squares > 0 ? energy * energy / squares : count };
}

} // namespace

burst_blanker::burst_blanker(double sample_rate, double chip_rate)
    : d_samples_per_chip(sample_rate / chip_rate),
      d_segment(round_up(
          std::clamp(sample_rate * std::min(SEGMENT_CHIPS / chip_rate, SEGMENT_SECONDS),
                     LEAST_SEGMENT,
                     MOST_SEGMENT),
          LANES / 2)),
      d_margin(MARGIN_SEGMENTS * d_segment),
      d_longest(LONGEST_SEGMENTS * d_segment)
{
}

int64_t burst_blanker::advance(carrier_frame& stream, int64_t end, bool has_ended)
{
    for (; d_position + (has_ended ? d_segment : d_margin) <= end; d_position += d_segment) {
        const float variance = variance_of(stream.at(d_position), d_segment);
        const bool is_new_level = d_rise && d_position - *d_rise >= d_longest;
        if (is_new_level || !std::isnormal(d_median))
            d_median = variance, d_rise.reset();
        if (variance > RISE * d_median) {
            d_rise = d_rise.value_or(d_position);
            continue;
        }
        if (d_rise > 0)
            blank(stream, *d_rise, d_position, end);
        d_rise.reset();
        d_median *= variance > d_median ? MEDIAN_STEP : 1 / MEDIAN_STEP;
    }
    return has_ended ? end : d_rise.value_or(d_position);
}

void burst_blanker::blank(carrier_frame& stream, int64_t first, int64_t end, int64_t stream_end)
{
    const int64_t length = end - first;
    const moments burst = moments_of(stream.at(first), length);
    // The two ends of a lone chip look white, and that counts where a chip has few samples.
    const double least_share = std::max(LEAST_WHITE_SHARE, 2 / d_samples_per_chip);
    const bool is_noise = burst.variance - burst.structured >
                          std::max<double>(least_share * burst.variance, RISE * d_median);
    // Most rises are a strong tag's edges, which end elsewhere than they began.
    const bool is_spike =
        burst.duration <= IMPULSE_CHIPS * d_samples_per_chip &&
        burst.variance > RISE * std::norm(*stream.at(end) - *stream.at(first - 1));
    if (!is_noise && !is_spike)
        return;
    const int64_t lead = std::min(d_margin, first), lag = std::min(d_margin, stream_end - end);
    const moments before = moments_of(stream.at(first - lead), lead),
                  after = moments_of(stream.at(end), lag);
    const double tag_power = (before.structured + after.structured) / 2;
    // The edge of a tag's chip, or of a gain step, has the rest of that in its margins.
    const double around = (tag_power + std::norm(after.mean - before.mean)) * (lead + lag);
    const bool is_impulse = burst.variance * length > RISE * around;
    const double chip_snr =
        tag_power * std::min<double>(length, d_samples_per_chip) / burst.variance;
    if (!(is_noise || is_impulse) || chip_snr > LEAST_CHIP_SNR)
        return;

    const gr_complex slope = (after.mean - before.mean) / float(length + (lead + lag) / 2);
    gr_complex* samples = stream.edit(first, end);
    for (int64_t i = 0; i < length; i++)
        samples[i] = before.mean + slope * float(lead / 2 + i);
    d_blanks.push_back({ first, end });
}

} // namespace gr::backscatter::kernel
