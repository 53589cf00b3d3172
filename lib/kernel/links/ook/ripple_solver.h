// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ripple_features.h"

namespace gr::backscatter::kernel {

//! Its columns are padded, so that the solver may take whole vectors from any row on.
using ripple_matrix =
    Eigen::Matrix<double, ripple_features::COUNT + 19, ripple_features::COUNT>;
using ripple_vector = Eigen::Matrix<double, ripple_features::COUNT, 1>;

/*!
 * Solves a positive definite system by Cholesky's method, in place and from its lower triangle.
 * Otherwise the result is not finite. Eigen's solver cannot choose AVX2 at run time, and is
 * built for larger systems.
 */
void solve_in_place(ripple_matrix& matrix, ripple_vector& vector);

} // namespace gr::backscatter::kernel
