// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Decision-directed timing recovery, from the edges in all branches.

#include "frame_estimate.h"

#include <vector>

namespace gr::backscatter::kernel {

struct tracked_chips {
    std::vector<double> boundaries;
    bit_vector symbols;
    std::vector<std::vector<double>> baselines; //!< by branch
    double slip_odds = 0;
};

//! Goes through a frame once, and decides each chip as the clock reaches it.
tracked_chips
track_chips(const frame_problem& problem, const hypothesis& guess, const joint_fit& sync);

//! The boundaries again, from windows of \p window_chips around those that \p fit was made at.
std::vector<double> retimed(const hypothesis& guess,
                            const joint_fit& fit,
                            const bit_vector& symbols,
                            const std::vector<double>& boundaries,
                            double window_chips);

} // namespace gr::backscatter::kernel
