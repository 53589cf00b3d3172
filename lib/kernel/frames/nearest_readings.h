// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/line_code.h>

#include <functional>
#include <optional>

namespace gr::backscatter::kernel {

/*!
 * Tries at most \p most readings besides the likeliest, in order, and none that costs more than
 * \p most_cost. Leaves the first that \p is_right in \p soft, and returns its cost.
 */
std::optional<double> find_nearest(soft_bits& soft,
                                   size_t most,
                                   double most_cost,
                                   const std::function<bool(const bit_vector&)>& is_right);

//! Against the bits of \p soft, of its likeliest rivals for which \p is_right holds as well.
double odds_of_passing(soft_bits& soft, const std::function<bool(const bit_vector&)>& is_right);

} // namespace gr::backscatter::kernel
