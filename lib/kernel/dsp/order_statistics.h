// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>

// These take an array or a vector, which must not be empty. Move it in to save the copy.
namespace gr::backscatter::kernel {

//! The value that \p rank others come before, in rising order.
template <typename Values>
auto ranked(Values values, size_t rank)
{
    std::nth_element(values.begin(), values.begin() + rank, values.end());
    return values[rank];
}

//! The value that a \p share of them come before, which is less than 1.
template <typename Values>
auto quantile(Values values, double share)
{
    const size_t rank = share * values.size();
    return ranked(std::move(values), rank);
}

//! Of an even number, the upper of the middle two.
template <typename Values>
auto median(Values values)
{
    return quantile(std::move(values), 0.5);
}

} // namespace gr::backscatter::kernel
