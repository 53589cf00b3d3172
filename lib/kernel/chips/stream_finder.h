// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chip_finder.h"
#include "frame_estimate.h"

namespace gr::backscatter::kernel {

/*!
 * Follows line-coded bits that have no sync word, and cuts them into packets of one length.
 * Each packet is read as a frame whose sync word is the end of the one before.
 */
class stream_finder final : public chip_finder
{
public:
    explicit stream_finder(deframer_config config);

    void push(const float* samples, size_t count, std::vector<detection>& out) override;
    void finish(std::vector<detection>& out) override;
    const outcome_counts& outcomes() const override { return d_outcomes; }

private:
    //! Chips that have been decided, from which the reading goes on.
    struct lock {
        timing_filter::symbol clock; //!< of the first, in samples of the stream
        bit_vector chips;
        unsigned state; //!< after the last
        bool is_proven = false;
        double match = 0; //!< of the code to the chips from which it was acquired
    };

    void advance(bool has_ended, std::vector<detection>& out);
    std::optional<lock> acquire(size_t branch) const;
    //! Reads a packet, and gives the lock for the next; or nothing, if the signal is not there.
    std::optional<lock> read(const lock& now, std::vector<detection>& out);

    size_t d_bits, d_chips; //!< of a packet; the chips with those that are looked at after it
    double d_position = 0;
    std::optional<lock> d_lock;
    outcome_counts d_outcomes;
};

} // namespace gr::backscatter::kernel
