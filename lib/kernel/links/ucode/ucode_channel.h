// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/outcomes.h"
#include "ucode_decider.h"
#include "ucode_search.h"

namespace gr::backscatter::kernel {

//! Finds the frames of the tag at one chip rate.
class ucode_channel
{
public:
    ucode_channel(const ucode_config& config, double chip_rate);

    void push(const float* envelope, const float* phases, size_t count, bool is_last);
    void take_frames(std::vector<ucode_detection>& out, outcome_counts& outcomes);

private:
    const char* examine(const ucode_candidate& candidate, std::vector<ucode_detection>& out);
    //! That refining can arrive at.
    double slowest_clock(const bit_grid& grid) const;
    bool must_wait_for(const bit_grid& grid, size_t bits);
    bit_grid refined(bit_grid grid, size_t count) const;
    ucode_reading read(const bit_grid& grid, size_t count) const;

    ucode_config d_config;
    double d_chip_rate;
    slice_store d_slices;
    ucode_search d_search;
    std::deque<ucode_candidate> d_candidates;
    double d_awaited = 0, d_taken_until = -1e9;
    bool d_has_ended = false;
};

} // namespace gr::backscatter::kernel
