// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

// Hot loops are compiled twice and picked when the library loads, so a package runs on
// any x86-64 and still uses AVX2 and FMA where they exist. The sanitized build has only the
// baseline, so that CI tests both.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 &&      \
    !defined(__SANITIZE_ADDRESS__)
#define BACKSCATTER_SIMD __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define BACKSCATTER_SIMD
#endif

// Eight lanes picked from two float8. GCC has Clang's name for it only from version 12.
#if defined(__clang__) || __GNUC__ >= 12
#define BACKSCATTER_SHUFFLED(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define BACKSCATTER_SHUFFLED(a, b, ...) __builtin_shuffle(a, b, lane_numbers{ __VA_ARGS__ })
#endif

// I and Q exchanged in a float8. A function would return it differently with and without AVX.
#define BACKSCATTER_SWAPPED(v) BACKSCATTER_SHUFFLED(v, v, 1, 0, 3, 2, 5, 4, 7, 6)

namespace gr::backscatter::kernel {

constexpr size_t LANES = 8;

//! Eight floats at any address. The compiler maps it to the target's vector registers.
typedef float float8 __attribute__((vector_size(32), aligned(4), may_alias));

typedef int lane_numbers __attribute__((vector_size(32)));

inline const float8& lanes(const float* at) { return *reinterpret_cast<const float8*>(at); }
inline float8& lanes(float* at) { return *reinterpret_cast<float8*>(at); }

//! Likewise, four doubles.
typedef double double4 __attribute__((vector_size(32), aligned(8), may_alias));

inline const double4& lanes(const double* at) { return *reinterpret_cast<const double4*>(at); }
inline double4& lanes(double* at) { return *reinterpret_cast<double4*>(at); }

inline float sum_of_lanes(const float8& v)
{
    return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
}

//! Of the result of a comparison.
inline bool any_lane(const lane_numbers& v)
{
    typedef long long pairs __attribute__((vector_size(32), may_alias));
    const pairs& p = reinterpret_cast<const pairs&>(v);
    return (p[0] | p[1]) | (p[2] | p[3]);
}

//! Each of four vectors holds four complex numbers. Writes the sum of each.
[[gnu::always_inline]] inline void store_complex_sums(const float8* four, float* out)
{
    float8 pairs[2];
#pragma GCC unroll 2
    for (size_t i = 0; i < 2; i++)
        pairs[i] = BACKSCATTER_SHUFFLED(four[i], four[i + 2], 0, 1, 2, 3, 8, 9, 10, 11) +
                   BACKSCATTER_SHUFFLED(four[i], four[i + 2], 4, 5, 6, 7, 12, 13, 14, 15);
    lanes(out) = BACKSCATTER_SHUFFLED(pairs[0], pairs[1], 0, 1, 8, 9, 4, 5, 12, 13) +
                 BACKSCATTER_SHUFFLED(pairs[0], pairs[1], 2, 3, 10, 11, 6, 7, 14, 15);
}

constexpr size_t round_up(size_t value, size_t multiple)
{
    return (value + multiple - 1) / multiple * multiple;
}

} // namespace gr::backscatter::kernel
