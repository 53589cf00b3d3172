// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sync/peak_picker.h"
#include "kernel/dsp/sliding_buffer.h"
#include <gnuradio/backscatter/frames/frame_check.h>
#include <gnuradio/gr_complex.h>
#include <array>
#include <deque>
#include <optional>

namespace gr::backscatter::kernel {

constexpr size_t SYNC_BITS = 40; //!< the preamble and the access address

bit_vector sync_bits_of(uint32_t access_address);

//! Two samples of a bit lie a quarter and three quarters into it.
struct address_candidate {
    double first; //!< the position of the preamble's first sample
    double turn;  //!< the frequency offset, in radians a sample
    double score; //!< in standard deviations of noise
    bool swapped; //!< the spectrum is inverted
};

/*!
 * Finds the preamble and the access address at any modulation index and frequency offset.
 * All that runs on every sample is one correlation of the phase's steps, so an idle channel
 * costs little. What passes is checked for two distinct, steady steps.
 */
class address_search
{
public:
    static constexpr int64_t BATCH = 512;

    address_search(uint32_t access_address, bool tries_swapped);

    //! Takes out the DC offset, and searches.
    void push_batch(gr_complex* samples, std::deque<address_candidate>& found);

    const sliding_buffer<gr_complex>& stream() const { return d_stream; }
    void forget_before(int64_t position) { d_stream.forget_before(position); }
    //! Every candidate before this sample has been found.
    int64_t horizon() const { return int64_t(d_peaks.settled_until(d_next + 1)) - 1; }

private:
    static constexpr int64_t SPAN = 2 * SYNC_BITS + 8;

    std::optional<address_candidate> check(int64_t at, const float* score) const;

    bit_vector d_bits;
    bool d_tries_swapped;
    std::array<float, SYNC_BITS> d_pattern;
    sliding_buffer<gr_complex> d_stream;
    std::array<float, SPAN + BATCH> d_steps = {}; //!< from the sample before d_next
    int64_t d_next;
    peak_picker<address_candidate> d_peaks;
    std::complex<double> d_dc_sum;
    double d_dc_weight = 0;
};

} // namespace gr::backscatter::kernel
