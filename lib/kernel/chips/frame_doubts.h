// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Tests of a reading against what else it could be than a frame of this profile.

#include "frame_estimate.h"

namespace gr::backscatter::kernel {

//! Whether the sync word fits far worse than the bits after it, which are free.
bool misses_sync(const frame_estimate& estimate);
//! That, or the line code is far from fitting.
bool is_other_signal(const frame_estimate& estimate);
//! That the tag's sync word differs a little from this one. Infinite, if it plainly does.
double odds_of_other_sync(const frame_estimate& estimate);
//! Whether the tag's swing is all but gone somewhere.
bool fades_out(const frame_estimate& estimate);
//! The log-likelihood ratio for the tag waking later or sooner than the preamble says, or 0.
double misplaced_preamble(const frame_estimate& estimate);
bool follows_silence(const frame_estimate& estimate);
bool precedes_silence(const frame_estimate& estimate);

} // namespace gr::backscatter::kernel
