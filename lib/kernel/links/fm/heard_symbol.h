// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sideband_store.h"
#include "symbol_shapes.h"

namespace gr::backscatter::kernel {

//! Only the last so many symbols of a frame are fitted.
constexpr size_t FITTED_SYMBOLS = 48;

//! A frame that has been read.
struct known_frame {
    std::vector<uint8_t> symbols;
    double end; //!< of the last of those, in the store
    double clock_error;

    double start_of(size_t index, double symbol_seconds) const
    {
        return end - (symbols.size() - index) * symbol_seconds;
    }
};

//! The signal of one symbol of such a frame, and how it differs from a waveform.
struct heard_symbol {
    using signal = std::vector<gr_complex>;

    size_t index;   //!< in the frame
    double read_at; //!< when the symbol was taken to begin
    signal samples; //!< of power 1, with a margin on each side

    double hz = 0;                  //!< its mean frequency
    transient step = {};            //!< of the coupling
    gr_complex match = 0;           //!< the mean of the signal over the waveform
    std::vector<float> errors = {}; //!< the phase that is left, over a period

    //! In samples. A symbol's edge is sought so far to each side.
    static size_t margin(const symbol_shapes& shapes);

    //! Sets the frequency, but for whole turns in a period. Returns the power that repeats.
    double find_repetition(const symbol_shapes& shapes);

    // A \p waveform is one period of what the symbol is thought to be.

    //! Finds errors of any size, by adding up the steps of the phase.
    void discriminate(const symbol_shapes& shapes, const signal& waveform, size_t smoothing);
    //! Finds small errors, at any level of noise. They are still to be divided by the power.
    void compare(const symbol_shapes& shapes, const signal& waveform, double symbol_seconds);
    //! Adds what the match gains as both edges move past each sample of the two margins.
    void add_edge_gains(const symbol_shapes& shapes,
                        const signal& waveform,
                        std::vector<double>& gains) const;
};

//! Those of the fitted symbols that the store has. It adds the sidebands, or takes the quieter
//! alone if another station is on one.
std::vector<heard_symbol>
cut_symbols(const sideband_store& store, const symbol_shapes& shapes, const known_frame& frame);

} // namespace gr::backscatter::kernel
