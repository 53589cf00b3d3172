// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fourier_series.h"

#include <vector>

namespace gr::backscatter::kernel {

/*!
 * The mean of each harmonic over the last periods, relative to the carrier, and its variance.
 * A tag or a fan raises the variance of the harmonics that it covers, and so has little weight
 * in a fit.
 */
class flicker_shape
{
public:
    //! Of one period's harmonics z to the shape a, as z[m] = gain·a[m]·exp(−2πj·m·delay).
    struct fit {
        double delay, delay_deviation; //!< in periods
        gr_complex gain;
        double gain_variance;
        double misfit; //!< the residual's power over what is usual, and at least 1
    };

    explicit flicker_shape(const std::vector<harmonics>& periods);

    //! Linear in the delay, which must be short beside the shape's edges.
    fit fit_to(const harmonics& period) const;
    //! Takes in one more period. Returns the factor by which its fit has scaled the shape.
    gr_complex learn(const harmonics& period, const fit& fitted);

    //! The Wiener estimate, without the lines of a tag.
    const harmonics& expected() const { return d_expected; }
    //! Of the lowest harmonics, in one period.
    double snr() const;

private:
    void update_expected();

    harmonics d_means, d_expected;
    std::vector<float> d_variances, d_weights;
    float d_count;
};

/*!
 * By what share the true period is longer than that at which \p periods were cut. It is the
 * likeliest in the light of the harmonics up to \p highest, each in noise of its own, among
 * those that turn the highest by at most one cycle in all.
 */
double period_error(const std::vector<harmonics>& periods, int highest);

} // namespace gr::backscatter::kernel
