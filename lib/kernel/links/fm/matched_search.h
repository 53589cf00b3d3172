// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/peak_picker.h"
#include "kernel/dsp/fft.h"
#include "known_symbols.h"
#include "sideband_store.h"
#include "symbol_shapes.h"
#include <deque>
#include <optional>

namespace gr::backscatter::kernel {

//! A place where the known symbols' waveforms seem to be.
struct matched_candidate {
    double start;       //!< in seconds. It is exact, but may be whole periods off
    double hz;          //!< the tag's frequency
    double clock_error; //!< as a fraction
    float score;        //!< the symbols' energy, with 1 for each from noise
};

//! How far a tag may be from its model.
struct search_range {
    double hz;
    double deviation; //!< as a fraction
    static constexpr double CLOCK = 110e-6;
};

/*!
 * Looks for known symbols in one sideband. Every quarter of a symbol, the last symbol's length
 * is folded into one period, whose FFT gives the match with a known waveform at every delay at
 * once. The matches are added without their phases, so that the tag's frequency and deviation
 * need only a coarse grid.
 */
class matched_search
{
public:
    //! It begins \p from seconds into the store.
    matched_search(const symbol_shapes& shapes,
                   const known_symbols& known,
                   double centre_hz,
                   search_range range,
                   double from);

    void advance(const sideband_store& store, std::deque<matched_candidate>& found);
    //! Every candidate that starts before this has been found.
    double horizon() const;

private:
    using spectrum = std::vector<gr_complex>;
    //! One of the frequencies that are tried.
    struct tuning {
        double hz;
        std::vector<period_folder> folders; //!< for each waveform, or one for all
        std::vector<float> matches;         //!< a ring of recent steps, each [waveform][delay]
    };

    void add_waveform(uint8_t symbol, double deviation_range);
    double time_of(int64_t step) const;
    float* matches_at(tuning& at, int64_t step, size_t waveform) const;
    void match_window(tuning& at, float energy);
    void add_up(tuning& at, int64_t first_step);

    const symbol_shapes& d_shapes;
    size_t d_step_length, d_delays, d_ring_steps;
    int d_most_drift; //!< in delays, at each end of the known symbols
    std::vector<std::vector<spectrum>> d_waveforms; //!< for each, one for each deviation
    std::vector<size_t> d_order;                    //!< the waveform of each known symbol
    std::vector<tuning> d_tunings;
    fft d_forward, d_inverse;
    sliding_buffer<gr_complex> d_samples;
    std::vector<float> d_groups, d_total;
    std::vector<const float*> d_rows;
    int64_t d_first_step;
    int64_t d_step; //!< at which the next window begins
    peak_picker<matched_candidate> d_peaks;
};

} // namespace gr::backscatter::kernel
