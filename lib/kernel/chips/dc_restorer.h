// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * AC coupling leaves only a spike of each edge. This is a Schmitt trigger at half of the
 * spikes' height, which holds the level until the next one.
 */
class dc_restorer
{
public:
    explicit dc_restorer(double samples_per_chip)
        : d_mean_gain(1 / (MEAN_CHIPS * samples_per_chip)),
          d_peak_kept(1 - 1 / (PEAK_CHIPS * samples_per_chip))
    {
    }

    //! ±1 for each sample.
    std::vector<float> levels(const float* samples, size_t count)
    {
        std::vector<float> out(count);
        for (size_t i = 0; i < count; i++) {
            if (std::isfinite(samples[i]))
                follow(samples[i]);
            out[i] = d_level;
        }
        return out;
    }

private:
    static constexpr double MEAN_CHIPS = 32, PEAK_CHIPS = 128; // time constants

    void follow(double sample)
    {
        d_weight = std::max(d_weight / (1 + d_weight), d_mean_gain);
        d_mean += d_weight * (sample - d_mean);
        const double swing = sample - d_mean;
        d_peak = std::max(d_peak * d_peak_kept, std::abs(swing));
        if (std::abs(swing) > d_peak / 2)
            d_level = swing > 0 ? 1 : -1;
    }

    double d_mean_gain, d_peak_kept;
    double d_weight = 1e9; //!< of the newest sample. At first, the mean is of all so far
    double d_mean = 0, d_peak = 0;
    float d_level = -1;
};

} // namespace gr::backscatter::kernel
