// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sliding_buffer.h"
#include <gnuradio/gr_complex.h>

namespace gr::backscatter::kernel {

//! A low-pass of gain 1 that passes half the output's band to each side, and spans \p outputs.
std::vector<gr_complex> decimating_taps(unsigned decimation, unsigned outputs);

/*!
 * Decimating band-pass filter without delay: output k is centred on the inputs that it
 * replaces. The channel is not mixed down, because an envelope does not depend on
 * frequency.
 *
 * Every output is summed in the same order, so it does not depend on how the input
 * was cut. At the stream's two ends, where the taps would overhang, the nearest
 * whole output is repeated. So is the last good one in place of a NaN or an overflow.
 */
class channel_filter
{
public:
    channel_filter(const std::vector<gr_complex>& taps, unsigned decimation);

    void push(const gr_complex* samples, size_t count, std::vector<gr_complex>& out);
    void finish(std::vector<gr_complex>& out);

    //! Room for input that the caller makes in place. The next push() takes it in.
    gr_complex* room_for(size_t count) { return d_input.grow(count); }

    bool passes_all() const { return d_real_taps.empty(); }

    //! How many outputs at each end of the stream are repeats.
    size_t edge_length() const { return d_edge_length; }

private:
    int64_t first_input(int64_t output) const { return output * d_decimation - d_lead; }
    int64_t next_input() const { return first_input(d_next_output); }
    int64_t least_inputs() const;
    void filter(const gr_complex* samples, int64_t end, std::vector<gr_complex>& out);

    int64_t d_decimation;
    int64_t d_tap_count;
    int64_t d_lead;
    size_t d_edge_length;
    // Reversed, and each tap twice so that it meets both I and Q. Real taps leave the
    // second empty.
    std::vector<float> d_real_taps, d_imag_taps;
    sliding_buffer<gr_complex> d_input;
    int64_t d_next_output = 0;
    gr_complex d_last_good = 0;
};

} // namespace gr::backscatter::kernel
