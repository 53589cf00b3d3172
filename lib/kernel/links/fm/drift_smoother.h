// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "audio_frames.h"
#include <Eigen/Core>
#include <deque>

namespace gr::backscatter::kernel {

/*!
 * Follows one part of the mismatch between two recordings: their log gain, or their phase.
 * It is a level that drifts, plus a fixed shape over frequency. A Kalman filter runs ahead,
 * and each step is then smoothed with all that came after it.
 *
 * Fitting a shape that is not there costs accuracy, so there are two filters, of which one
 * expects next to none. The likelier one is used.
 */
class drift_smoother
{
public:
    static constexpr int NODES = 12, SIZE = 2 + NODES;
    using state = Eigen::Matrix<double, SIZE, 1>; //!< level, its change a step, and the shape

    //! Standard deviations, in the level's unit.
    struct model {
        bool is_delay; //!< the level is in samples, so its effect grows with frequency
        double level, rate;
        double rate_change; //!< in a step
    };

    drift_smoother(const model& prior, double level, double rate);

    //! The mismatch at each bin that comes from the shape, and from a unit of the level.
    bin_values shape_of(const state& x) const;
    float level_effect(size_t bin) const;

    void predict();
    state latest() const;
    //! Lets the level jump in this step.
    void allow_jump(double size);
    double level_variance() const;
    //! Bin i measures the mismatch, less that of \p around, as sums[i] / weights[i], with a
    //! variance of 1 / weights[i]. A second call in a step replaces the first.
    void measure(const state& around, const bin_values& weights, const bin_values& sums);

    //! The smoothed states of the oldest steps, which it then forgets.
    std::vector<state> take(size_t count);

private:
    using matrix = Eigen::Matrix<double, SIZE, SIZE>;
    struct step {
        state predicted;
        matrix covariance;
        // The measurement, as the modified Bryson-Frazier smoother needs it.
        matrix damping = matrix::Identity();
        state innovation = state::Zero();
        double log_likelihood = 0;

        state filtered() const { return predicted + covariance * (damping * innovation); }
    };
    struct filter {
        std::deque<step> steps; //!< the first is one that was taken already
        double log_likelihood = 0;
    };

    const filter& likelier() const;

    model d_model;
    std::array<filter, 2> d_filters;
};

} // namespace gr::backscatter::kernel
