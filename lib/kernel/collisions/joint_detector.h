// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "residual.h"

namespace gr::backscatter::kernel {

constexpr size_t MOST_JOINT_TAGS = 8, MOST_JOINT_STATES = 31; //!< of a line code

/*!
 * Decides the chips of several tags at once, given their edges and gains: a Viterbi search over
 * all their switches, which keeps only the best paths. \p signal must still have them in it.
 *
 * Whatever else is there is taken for a random walk with the variance \p wander in a sample,
 * which each path follows with a Kalman filter. Returns the work, in steps of one path.
 */
size_t detect_jointly(const deframer_config& config,
                      const residual& signal,
                      branch_pair wander,
                      const std::vector<collided_tag*>& tags);

} // namespace gr::backscatter::kernel
