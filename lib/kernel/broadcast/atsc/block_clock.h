// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chirp_transform.h"
#include "segment_search.h"

namespace gr::backscatter::kernel::atsc {

/*!
 * Where a block of symbols lies in the input, and how its carrier turns. It converts between
 * the input's samples and the block's spectrum, so nothing has to be resampled.
 */
class block_clock
{
public:
    //! The first block's kept part begins at \p first.
    block_clock(const acquisition& found, int64_t first);

    int64_t first_sample() const { return d_first; }
    int samples() const { return d_samples; }
    //! The first sample that is not before a symbol, counted from first_sample().
    int sample_of(int symbol) const;
    //! Of the channel's centre, in turns a sample.
    double frequency() const { return d_frequency; }

    //! \p mixed is a block's samples, with frequency() at 0 Hz.
    void to_spectrum(const gr_complex* mixed, gr_complex* spectrum);
    //! Spoils \p spectrum.
    void to_samples(gr_complex* spectrum, gr_complex* mixed);

    /*!
     * Goes to the next block, or with a \p direction of -1 to the one before. The signal was
     * \p lateness symbols late, and its carrier \p turns ahead of the last block's.
     */
    void advance(int direction, double lateness, double turns);
    //! Shifts the block by whole symbols, so that its kept part begins at \p first.
    void begin_at(int64_t first);

private:
    void move(double samples);

    const int d_samples;
    const double d_first_period;
    double d_period, d_tuned_period = 0; //!< samples a symbol
    int64_t d_first;
    double d_start = 0;          //!< of the first symbol, in samples after d_first
    double d_frequency, d_phase; //!< in turns: a sample, and at the first symbol
    chirp_transform d_analysis, d_synthesis;
    std::vector<gr_complex> d_alignment; //!< what d_start and d_phase do to each bin
};

} // namespace gr::backscatter::kernel::atsc
