// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

// Hot loops are compiled twice and picked when the library loads, so a package runs on
// any x86-64 and still uses AVX2 and FMA where they exist.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define BACKSCATTER_SIMD __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define BACKSCATTER_SIMD
#endif

namespace gr::backscatter::kernel {

constexpr size_t LANES = 8;

//! Eight floats at any address. The compiler maps it to the target's vector registers.
typedef float float8 __attribute__((vector_size(32), aligned(4), may_alias));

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

constexpr size_t round_up(size_t value, size_t multiple)
{
    return (value + multiple - 1) / multiple * multiple;
}

} // namespace gr::backscatter::kernel
