// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "symbol_bank.h"
#include "tag_tracker.h"
#include "tone_attempt.h"

namespace gr::backscatter::kernel {

//! Reads one candidate and its repeats, symbol by symbol as they come.
class matched_frame
{
public:
    matched_frame(const tone_config& config,
                  const known_symbols& known,
                  const symbol_shapes& shapes,
                  const matched_candidate& candidate);

    //! Returns whether it has finished. The store must hold the known symbols at the first
    //! call.
    bool advance(const sideband_store& store, bool has_ended);
    //! Then, unless it was noise.
    const std::optional<tone_attempt>& result() const { return d_result; }

    double place() const;
    //! Nothing before this time is needed any more.
    double next_needed() const { return d_tracker.start_of(d_index - 1); }
    //! Whether a later candidate is just a part of this frame.
    bool includes(const matched_candidate& later) const;

private:
    using match_list = std::vector<std::vector<float>>; //!< for each symbol, of each waveform

    bool read_symbol(const sideband_store& store);
    void pass(const std::vector<uint8_t>& symbols);
    bool end_copy();
    soft_bits bits_of(const match_list& matches, size_t count) const;
    void fail(const char* outcome);
    void conclude();
    double chance_of_own_tag() const;
    frame_trace trace() const;

    const tone_config& d_config;
    const known_symbols& d_known;
    const symbol_shapes& d_shapes;
    matched_candidate d_candidate;
    tag_tracker d_tracker;
    symbol_bank d_bank;
    coupling d_coupling; //!< before the next symbol
    double d_start = 0, d_end = 0, d_centre_hz = 0;
    double d_noise = 1; //!< the variance of a match
    int d_index = 0;    //!< of the next symbol, from the first that was searched for
    size_t d_bits = 0,
           d_symbols = 0; //!< after the sync word, and in a copy; 0 until the header
    unsigned d_copies = 0;
    double d_first_energy = 0,
           d_known_energy = 0; //!< of the first copy's known symbols, and this one's
    match_list d_copy, d_sum;
    std::optional<frame_reading> d_settled_copy;
    std::optional<tone_attempt> d_result;
};

} // namespace gr::backscatter::kernel
