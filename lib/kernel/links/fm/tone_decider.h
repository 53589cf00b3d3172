// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tone_bank.h"

namespace gr::backscatter::kernel {

//! Decides a frame's tones without their phases.
class tone_decider
{
public:
    //! Begins with the loudest tone of each group, which is the paper's detector.
    tone_decider(const tone_plan& plan, const symbol_list& symbols, const choice_list& known);

    const choice_list& choices() const { return d_choices; }

    //! Decides again, by the gain and noise of each tone that the last decisions imply.
    //! Returns whether any changed.
    bool refine();

    //! The power of the tones that are not sent in a group of a symbol, or in all symbols.
    double noise(size_t index) const;
    double mean_noise(size_t group) const;

    double tone_snr() const;
    //! The choices' \p count bits after the first \p skipped, which include the known ones.
    soft_bits bits(size_t skipped, size_t count) const;
    //! Whether the known tones explain their symbols better than random data would.
    bool fits_known_tones() const;
    frame_trace trace(size_t bits) const;

private:
    using odds = std::array<double, 4>;

    void learn();
    odds probabilities(size_t index) const;
    size_t first_tone(size_t index) const;
    double power(size_t index, size_t choice) const;

    const tone_plan& d_plan;
    const symbol_list& d_symbols;
    size_t d_known;
    choice_list d_choices;
    std::array<double, MAX_TONES> d_signal = {}, d_noise = {}; //!< powers
};

} // namespace gr::backscatter::kernel
