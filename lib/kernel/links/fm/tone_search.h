// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/peak_picker.h"
#include "tone_bank.h"
#include <deque>

namespace gr::backscatter::kernel {

//! A place that looks like a frame's known start.
struct tone_candidate {
    int64_t start;
    float score;         //!< in standard deviations of what noise gives
    tone_values weights; //!< one over each tone's recent power
};

/*!
 * Slides the known tones over the audio. The evidence is each expected tone's share of its
 * group's power, after the tones' long-run powers are evened out. So noise gives the same
 * scores at any level and in any colour, and one loud moment cannot outweigh the rest.
 */
class tone_search
{
public:
    tone_search(const tone_plan& plan, const bit_vector& known_bits);

    const choice_list& known() const { return d_known; }
    int64_t known_symbols() const { return d_known_symbols; }

    void advance(const tone_bank& bank, bool has_ended, std::deque<tone_candidate>& found);
    //! Every candidate that starts before this has been found.
    int64_t horizon() const;

    //! The score of the first symbols of a frame.
    float score(const symbol_list& symbols, const tone_values& weights) const;
    //! How clearly one tone of each group stands out in them: the sum of their shares.
    float clarity(const symbol_list& symbols, const tone_values& weights) const;

private:
    template <typename Powers>
    float score_of(Powers&& powers_of, const tone_values& weights) const;
    float share(const tone_values& powers, const tone_values& weights, size_t tone) const;

    tone_plan d_plan;
    choice_list d_known;
    int64_t d_known_symbols, d_hop;
    sliding_buffer<tone_values> d_powers; //!< of the symbol that begins at each hop
    tone_values d_levels = {};
    peak_picker<tone_candidate> d_peaks;
};

} // namespace gr::backscatter::kernel
