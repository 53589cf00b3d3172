// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_estimate.h"

namespace gr::backscatter::kernel {

//! What speaks for a reading being of something else than a frame of this profile.
struct frame_doubts {
    double other_sync_odds = 0;   //!< that the tag's sync word differs a little from this one
    bool has_wrong_sync = false;  //!< more of its chips are wrong than noise explains
    bool is_other_signal = false; //!< the sync word or the line code is far from fitting
    bool fades_out = false;       //!< somewhere the tag's swing is all but gone
    //! The log-likelihood ratio for the tag waking later or sooner than the preamble says, or
    //! 0.
    double misplaced_preamble = 0;
    bool follows_silence = false, precedes_silence = false;
};

//! Whether the sync word fits far worse than the bits after it, which are free.
bool misses_sync(const frame_estimate& estimate, double sync_evidence);

frame_doubts doubts_of(const frame_estimate& estimate, double sync_evidence);

} // namespace gr::backscatter::kernel
