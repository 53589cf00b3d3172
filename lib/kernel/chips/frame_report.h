// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_estimate.h"

namespace gr::backscatter::kernel {

//! Where the chips before \p end lie, from \p first on, and how strong they are.
detection describe(const frame_estimate& estimate, size_t first, size_t end);

//! Those chips in the strongest branch, averaged over half a chip.
frame_trace trace_of(const frame_estimate& estimate, size_t first, size_t end);

//! +1 if a chip of 1 raises the first branch, -1 if it lowers it, or 0 if that does not tell.
int polarity_of(const frame_estimate& estimate);

} // namespace gr::backscatter::kernel
