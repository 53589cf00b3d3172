// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A Kalman filter for what lies under a tag's chips: the carrier and its other reflections.
//
//     level[k + 1] = level[k] + slope[k] + noise,    slope[k + 1] = slope[k] + noise
//
// Variances are in units of a chip's own noise. T is a float, or a vector of them, to run
// several models at once.

namespace gr::backscatter::kernel {

template <typename T>
struct baseline_gains {
    T precision; //!< 1 over the innovation's variance
    T level, slope;
};

//! The part that does not depend on the data.
template <typename T>
struct baseline_covariance {
    T level_noise, slope_noise;
    T slope_variance, level_variance, covariance = {};

    //! For a chip of this \p variance.
    void advance(float variance, baseline_gains<T>& gains)
    {
        gains.precision = 1 / (level_variance + variance);
        gains.slope = covariance * gains.precision;
        gains.level = level_variance * gains.precision + gains.slope;
        slope_variance -= gains.slope * covariance;
        covariance = gains.slope * variance + slope_variance;
        level_variance = gains.level * variance + covariance + level_noise;
        slope_variance += slope_noise;
    }
};

//! The prediction for the next chip.
template <typename T>
struct baseline_state {
    T level = {}, slope = {};

    void advance(const T& innovation, const baseline_gains<T>& gains)
    {
        level += slope + gains.level * innovation;
        slope += gains.slope * innovation;
    }
};

} // namespace gr::backscatter::kernel
