// SPDX-License-Identifier: GPL-3.0-or-later
#include "ripple_solver.h"

namespace gr::backscatter::kernel {

namespace {

constexpr int COUNT = ripple_features::COUNT, ROWS = ripple_matrix::RowsAtCompileTime;
constexpr int WIDTH = 4, PARTS = 4; // doubles in a vector, and vectors at a time

BACKSCATTER_SIMD void solve(double* matrix, double* vector)
{
    // As a further row, the vector goes through the first substitution by the way.
    for (int j = 0; j < COUNT; j++)
        matrix[j * ROWS + COUNT] = vector[j];

    for (int j = 0; j < COUNT; j++) {
        double* column = matrix + j * ROWS;
        double scale = 0;
        for (int row = j; row <= COUNT; row += WIDTH * PARTS) {
            double4 sums[PARTS];
#pragma GCC unroll 4
            for (int part = 0; part < PARTS; part++)
                sums[part] = lanes(column + row + WIDTH * part);
            for (const double* earlier = matrix; earlier != column; earlier += ROWS) {
#pragma GCC unroll 4
                for (int part = 0; part < PARTS; part++)
                    sums[part] -= earlier[j] * lanes(earlier + row + WIDTH * part);
            }
            if (row == j)
                scale = 1 / std::sqrt(sums[0][0]);
#pragma GCC unroll 4
            for (int part = 0; part < PARTS; part++)
                lanes(column + row + WIDTH * part) = scale * sums[part];
        }
    }

    for (int j = COUNT; j-- > 0;) {
        const double* column = matrix + j * ROWS;
        double known = 0;
#pragma omp simd reduction(+ : known)
        for (int i = j + 1; i < COUNT; i++)
            known += column[i] * vector[i];
        vector[j] = (column[COUNT] - known) / column[j];
    }
}

} // namespace

void solve_in_place(ripple_matrix& matrix, ripple_vector& vector)
{
    solve(matrix.data(), vector.data());
}

} // namespace gr::backscatter::kernel
