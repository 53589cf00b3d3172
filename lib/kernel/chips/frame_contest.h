// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/outcomes.h"
#include "kernel/sync/overlap_suppressor.h"
#include "sync_search.h"

#include <optional>
#include <utility>

namespace gr::backscatter::kernel {

//! What became of one candidate.
struct attempt {
    const char* outcome;
    std::optional<detection> frame = std::nullopt; //!< if a tag is there beyond doubt
    double evidence = 0;
    bool is_anchored = false;      //!< it follows silence, or a frame that did
    bool is_proven = false;        //!< by a check that no other reading would pass
    double misplaced_preamble = 0; //!< as in frame_doubts
    bool ends_early = false;       //!< its signal does not last through a closing bit
    candidate start = {};

    static constexpr double SLACK_CHIPS = 0.75; //!< by which its end may be off
};

/*!
 * Of frames that overlap, lets out the best. If it has no CRC, its confidence allows for the
 * others, so a frame that fits as well at another place or polarity is held back.
 */
class frame_contest
{
public:
    explicit frame_contest(const deframer_config& config) : d_config(config) {}

    //! Whether a candidate is not worth the work, beside the frame that is held.
    bool outdoes(const candidate& start) const;
    //! In the order of their starts.
    void enter(attempt next);
    //! No further candidate starts before this sample.
    void release_before(double sample);
    //! In the order in which they were released.
    std::vector<attempt> take_released() { return std::exchange(d_released, {}); }
    void restart();

private:
    bool may_be_wild(const attempt& frame) const;
    //! By how much evidence \p later is the likelier, where the two overlap.
    double lead_of(const attempt& later, const attempt& earlier) const;
    void doubt(attempt& winner) const;

    const deframer_config& d_config;
    overlap_suppressor<attempt> d_best;
    std::optional<attempt> d_failed; //!< until its sync word has passed
    std::deque<attempt> d_beaten;    //!< until no later frame can overlap them
    double d_anchored_end = -1e9;
    std::vector<attempt> d_released;
};

} // namespace gr::backscatter::kernel
