// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_estimate.h"

namespace gr::backscatter::kernel {

/*!
 * Non-data-aided timing: the likelihood of a steady clock, summed over all that each bit could
 * be. It needs no decision, so it holds where a loop would slip or could not pull in.
 *
 * Gives \p guess, with the likeliest clock whose period is longer by a share in this range.
 */
hypothesis
search_clock(const frame_problem& problem, hypothesis guess, double least, double most);

} // namespace gr::backscatter::kernel
