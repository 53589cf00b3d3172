// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ripple_features.h"

namespace gr::backscatter::kernel {

//! Sums over a stretch of ripple_features. Stretches add.
struct ripple_statistics {
    Eigen::MatrixXd change; //!< second moments of the features' changes, lower triangle
    double changes = 0;
    Eigen::VectorXd sum; //!< of the features
    double groups = 0;
    double stillness = 0; //!< per group: 1 if y or y² stands still, 0 if both rotate
    double signal_squared = 0, power_squared = 0; //!< see measure_noise()

    ripple_statistics();

    /*!
     * From the features' means over consecutive groups, one row each. Changes are taken
     * between pairs of groups, which keeps the frequencies that a tag uses and drops slow
     * fading.
     */
    explicit ripple_statistics(const Eigen::Ref<const Eigen::MatrixXf>& means);

    void measure_noise(const gr_complex* samples, size_t count);
    //! Of the power.
    double noise_share() const;

    void add(const ripple_statistics& other, double weight);
};

struct ripple_model : ripple_weights {
    double residue = 1e-3; //!< variance of the changes that remain, over the power²
};

/*!
 * The weights that leave the least variance while a tag keeps its full effect (minimum
 * variance, distortionless). \p expected_residue sets the regularisation.
 */
ripple_model fit_ripple(const ripple_statistics& statistics, double expected_residue);

} // namespace gr::backscatter::kernel
