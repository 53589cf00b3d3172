// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"
#include "kernel/dsp/sliding_buffer.h"
#include "ofdm_format.h"

namespace gr::backscatter::kernel {

using spectrum = std::vector<gr_complex>; //!< with 0 Hz in the middle

//! Where one symbol lies in the input, and how the symbols go on from there.
struct ofdm_clock {
    double start;       //!< of its guard, in the input's samples
    double step;        //!< the input's samples in one of the symbol's
    double frequency;   //!< of the middle bin, in turns for each of the input's samples
    double phase = 0;   //!< of that, at the start
    int64_t symbol = 0; //!< in DAB's frames, or in DVB-T's pattern of pilots
    int shift = 0;      //!< the bins from the middle one to the broadcast's middle carrier

    void delay(double samples);
};

/*!
 * Takes symbols from the input, at a rate that gives them a whole number of samples. That is
 * never lower than the input's, so it may hold all of the broadcast's carriers or only some.
 */
class ofdm_reader
{
public:
    ofdm_reader(const ofdm_format& format, double sample_rate);

    const ofdm_format& format() const { return d_format; }
    int size() const { return d_fft.size(); } //!< of the useful part
    int guard() const { return d_guard; }
    int length() const { return size() + d_guard; }
    double nominal_step() const { return d_nominal_step; }

    //! The bin of the broadcast's lowest carrier, which may lie outside.
    int lowest_bin(const ofdm_clock& clock) const;
    //! The first and the end of the bins that have a carrier, and that the input can hold.
    std::pair<int, int> bins_in_use(const ofdm_clock& clock, double offset_turns) const;

    bool follows_null(const ofdm_clock& clock) const;
    void advance(ofdm_clock& clock) const;
    void go_back(ofdm_clock& clock) const;
    //! The input that reading this symbol needs, with so many \p extra samples to each side.
    std::pair<int64_t, int64_t> span(const ofdm_clock& clock, int extra = 0) const;

    const std::vector<gr_complex>&
    samples(const sliding_buffer<gr_complex>& input, const ofdm_clock& clock, int extra = 0);
    //! Reads the samples too. A carrier that does not change has the same value in each symbol.
    const spectrum& bins(const sliding_buffer<gr_complex>& input, const ofdm_clock& clock);
    //! As last read, and scaled so that they are the sum of the bins' waves.
    const std::vector<gr_complex>& last_samples() const { return d_samples; }

private:
    void move(ofdm_clock& clock, int way, bool passes_null) const;

    ofdm_format d_format;
    fft d_fft;
    int d_guard;
    double d_nominal_step;
    std::vector<gr_complex> d_samples;
    spectrum d_bins;
};

} // namespace gr::backscatter::kernel
