// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chip_finder.h"
#include "stream_window.h"

namespace gr::backscatter::kernel {

//! Follows line-coded bits that have no sync word, and cuts them into packets of one length.
class stream_finder final : public chip_finder
{
public:
    explicit stream_finder(deframer_config config);

    void push(const float* samples, size_t count, std::vector<detection>& out) override;
    void finish(std::vector<detection>& out) override;
    const outcome_counts& outcomes() const override { return d_outcomes; }

private:
    //! All that goes from one packet to the next. Times are in samples.
    struct lock {
        size_t branch;
        double start, chip_length, level, amplitude;
        unsigned state = 0;
        bool is_proven = false;
    };
    struct chip_run {
        std::vector<double> edges, levels;
        std::vector<double> swings; //!< from the level, as a share of the amplitude
    };
    struct reading {
        detection packet;
        lock next, after_doubtful;
        double evidence;
        bool is_there;
        size_t last_weak_chip; //!< where the signal last failed, or 0
    };

    void advance(bool has_ended, std::vector<detection>& out);
    std::optional<lock> find_clock(size_t branch) const;
    std::optional<reading> acquire() const;
    std::vector<size_t> likely_starts(const lock& now) const;
    chip_run follow(const lock& now) const;
    reading read(const lock& now) const;

    size_t d_bits, d_chips; //!< of a packet; the chips with those that are looked at after it
    double d_position = 0;
    std::optional<lock> d_lock;
    outcome_counts d_outcomes;
};

} // namespace gr::backscatter::kernel
