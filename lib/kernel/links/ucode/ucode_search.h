// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/peak_picker.h"
#include "slice_store.h"
#include <deque>
#include <optional>

namespace gr::backscatter::kernel {

struct ucode_candidate {
    bit_grid grid;
    double correlation;
};

//! Correlates the tone's size with the known bits, at every slice and over the clock's range.
class ucode_search
{
public:
    explicit ucode_search(const ucode_config& config);

    void advance(const slice_store& slices, bool has_ended, std::deque<ucode_candidate>& found);
    //! Every candidate that starts before this slice has been found.
    int64_t horizon() const { return d_peaks.settled_until(d_next); }

    double clock_spacing() const { return d_spacing; }
    double clock_tolerance() const { return d_tolerance; }

private:
    struct clock {
        double error;
        std::vector<int> offsets; //!< of each known bit, in slices
        sliding_buffer<float> sizes;
    };
    double correlation(const clock& trial) const;

    std::vector<double> d_pattern; //!< of mean 0 and length 1
    double d_tolerance, d_spacing;
    std::vector<clock> d_clocks; //!< the slowest first
    int64_t d_next;
    peak_picker<ucode_candidate> d_peaks;
};

} // namespace gr::backscatter::kernel
