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

    // Two columns at a time share the loads of those before, and keep both multipliers busy.
    static_assert(COUNT % 2 == 1, "the first has none before it, and goes alone");
    const double first_scale = 1 / std::sqrt(matrix[0]);
    for (int row = 0; row <= COUNT; row++)
        matrix[row] *= first_scale;
    for (int j = 1; j < COUNT; j += 2) {
        double *left = matrix + j * ROWS, *right = left + ROWS;
        double left_scale = 0, right_scale = 0, shared = 0;
        for (int row = j; row <= COUNT; row += WIDTH * PARTS) {
            double4 lefts[PARTS], rights[PARTS];
#pragma GCC unroll 4
            for (int part = 0; part < PARTS; part++) {
                lefts[part] = lanes(left + row + WIDTH * part);
                rights[part] = lanes(right + row + WIDTH * part);
            }
            for (const double* earlier = matrix; earlier != left; earlier += ROWS) {
#pragma GCC unroll 4
                for (int part = 0; part < PARTS; part++) {
                    const double4 values = lanes(earlier + row + WIDTH * part);
                    lefts[part] -= earlier[j] * values, rights[part] -= earlier[j + 1] * values;
                }
            }
            if (row == j) {
                left_scale = 1 / std::sqrt(lefts[0][0]);
                shared = left_scale * lefts[0][1];
                right_scale = 1 / std::sqrt(rights[0][1] - shared * shared);
            }
#pragma GCC unroll 4
            for (int part = 0; part < PARTS; part++) {
                const double4 values = left_scale * lefts[part];
                lanes(left + row + WIDTH * part) = values;
                lanes(right + row + WIDTH * part) =
                    right_scale * (rights[part] - shared * values);
            }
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
