// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/rate_converter.h"
#include "kernel/dsp/sliding_buffer.h"
#include <gnuradio/gr_complex.h>

namespace gr::backscatter::kernel {

/*!
 * L-R from a multiplex, at the audio rate.
 *
 * A radio takes the subcarrier's phase from the pilot, and is silent without one. With
 * \p follow_subcarrier, both quadratures are demodulated, and the phase comes from the
 * square of L-R itself, so a tag needs no pilot and may drift against the station's.
 */
class stereo_decoder
{
public:
    stereo_decoder(double sample_rate, bool follow_subcarrier);

    void push(const float* multiplex, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

private:
    using complex = std::complex<double>;
    struct mixed_down {
        gr_complex difference, pilot;
    };
    struct stretch {
        complex reference; //!< turns L-R real, according to the pilot; 0 without one
        complex square;    //!< the sum of L-R squared, after that turn
    };

    void take_converted(bool has_ended, std::vector<float>& out);
    stretch measure(int64_t index) const;
    complex follow(int64_t index);

    bool d_follows;
    complex d_mixer_step, d_mixer = 1;
    rate_converter<mixed_down> d_converter;
    std::vector<mixed_down> d_mixed, d_converted;
    sliding_buffer<mixed_down> d_audio;
    sliding_buffer<complex> d_pilots;
    sliding_buffer<stretch> d_stretches;
    int64_t d_next = 0;
    complex d_drift = 0, d_past = 0, d_phasor = 1;
};

} // namespace gr::backscatter::kernel
