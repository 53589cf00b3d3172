// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/collisions/mixture.h"

namespace gr::backscatter::kernel {

/*!
 * One sample of a tone in two branches: half the sum of its sidebands, and half their
 * difference over j. A tag's path scales these by its real and its imaginary part.
 */
using tone_sample = std::array<gr_complex, 2>;

inline gr_complex along(branch_pair gain, const tone_sample& sample)
{
    return gain[0] * sample[0] + gain[1] * sample[1];
}

//! A symmetric matrix over the two branches.
struct branch_moments {
    float first = 0, cross = 0, second = 0;

    //! The real part of \p a times the conjugate of \p b.
    static branch_moments of(const tone_sample& a, const tone_sample& b);
    void add(const branch_moments& other, float weight)
    {
        first += weight * other.first, cross += weight * other.cross;
        second += weight * other.second;
    }
    branch_pair times(branch_pair u) const
    {
        return { first * u[0] + cross * u[1], cross * u[0] + second * u[1] };
    }
    branch_moments inverse() const
    {
        const float scale = 1 / (first * second - cross * cross);
        return { scale * second, -scale * cross, scale * first };
    }
    float along(branch_pair u) const { return dot(u, times(u)); }
};

//! The filters before the deframer spread a tag's edge over about so many samples.
constexpr double EDGE_SAMPLES = 2;

//! How far an edge at \p time has come in this sample, from 0 to 1.
inline float edge_share(double time, int64_t sample)
{
    return std::clamp(0.5 + (sample + 0.5 - time) / EDGE_SAMPLES, 0.0, 1.0);
}

//! A tone's amplitude while a tag sends this \p level: 0 or 1, or ±1 for BPSK.
int tone_amplitude(const deframer_config& config,
                   const collided_tag& tag,
                   size_t tone,
                   std::optional<unsigned> level);

//! A stretch of each tone, less the tags that are taken to be in it.
class tone_residual
{
public:
    tone_residual(const deframer_config& config,
                  const diversity_branches& streams,
                  int64_t first,
                  int64_t end);

    size_t tones() const { return d_samples.size(); }
    size_t size() const { return d_samples[0].size(); }
    const std::vector<tone_sample>& operator[](size_t tone) const { return d_samples[tone]; }
    //! Of the samples, in the stream's units.
    double unit() const { return d_unit; }

    void add(const collided_tag& tag, float sign);
    //! The mean of the \p length samples from each on, of a tone that is so far off.
    std::vector<tone_sample> means(size_t tone, size_t length, double radians_per_sample) const;
    //! The covariance of a sample, were the chips' means around it those of white noise.
    std::vector<branch_moments> local_noise(size_t chip, float least) const;

private:
    void cancel_crosstalk(double radians_per_sample);

    std::vector<std::vector<tone_sample>> d_samples;
    double d_unit;
};

} // namespace gr::backscatter::kernel
