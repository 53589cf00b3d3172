// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"
#include "sliding_buffer.h"

namespace gr::backscatter::kernel {

/*!
 * Cuts channels out of a wide stream by overlap-save: one large FFT serves them all, and
 * each costs a small inverse one. Output k of every channel is at the time of input
 * k·decimation. Blocks lie at fixed stream positions.
 */
class channelizer
{
public:
    static constexpr int BINS = 1024, MARGIN = 64, BLOCK = BINS - 2 * MARGIN;

    //! A gain for each bin, from the lowest frequency up.
    using response = std::vector<float>;

    channelizer(double sample_rate, unsigned decimation);

    double output_rate() const { return d_bin_hz * BINS; }
    int nearest_bin(double hz) const { return std::lround(hz / d_bin_hz); }
    //! With soft edges, so that its impulse response fits the margins.
    response low_pass(double half_width_hz) const;

    void push(const gr_complex* samples, size_t count);
    void finish() { d_has_ended = true; }

    //! Moves on, and returns the block's length: 0 if there is none yet, BLOCK until the last.
    size_t next_block();

    //! The block's BINS bins around \p centre, from the lowest frequency up.
    void spectrum(int centre, gr_complex* out) const;
    //! BLOCK samples, mixed down from \p centre. They are valid until the next call.
    const gr_complex* channel(int centre, const response& gains);

private:
    int64_t first_input() const { return (d_block * BLOCK - MARGIN) * d_decimation; }

    int64_t d_decimation;
    double d_bin_hz;
    fft d_forward, d_inverse;
    std::vector<gr_complex> d_bins;
    sliding_buffer<gr_complex> d_input;
    int64_t d_block = -1;
    bool d_has_ended = false;
};

} // namespace gr::backscatter::kernel
