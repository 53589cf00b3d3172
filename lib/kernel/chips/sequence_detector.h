// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/frames/line_decoder.h"
#include "branch_fit.h"

#include <vector>

namespace gr::backscatter::kernel {

//! -ln of the likelihood of an error whose square is so many variances, less a constant.
double cost_of_error(double squared_error);

/*!
 * Maximum-likelihood sequence detection of the \p count bits after the sync word, from all
 * branches. Each survivor follows each baseline by itself, so one may move as fast as the
 * chips.
 */
decoded_line detect_sequence(const deframer_config& config,
                             const std::vector<const branch_fit*>& branches,
                             size_t count,
                             line_ending ending,
                             bool with_rivals);

} // namespace gr::backscatter::kernel
