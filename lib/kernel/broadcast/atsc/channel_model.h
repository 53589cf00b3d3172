// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"
#include "segment_search.h"

namespace gr::backscatter::kernel::atsc {

//! What a block's residual shows.
struct channel_errors {
    double lateness; //!< of the signal, in symbols
    //! The residual's power over the signal's: plain, and as the correlator weighs the band.
    double power, correlated_power;
};

//! How a block was equalised. Its response is power / (power + noise), scaled to a mean of 1.
struct linear_equaliser {
    std::vector<float> powers; //!< the channel's, from the pilot to half the symbol rate
    float noise = 0;
};

/*!
 * The response from the symbols to a block's spectrum, with the transmitter's filter in it. Its
 * output has unit power, and it never learns a common gain or phase: those are the tag's.
 */
class channel_model
{
public:
    explicit channel_model(const std::vector<path>& paths);

    //! The amplitude that the paths had, before the response was scaled.
    float first_gain() const { return d_first_gain; }

    //! By least mean square error. The real part is the symbols plus equalised_pilot().
    const gr_complex*
    equalise(const gr_complex* spectrum, gr_complex gain, float noise_to_signal);
    float equalised_pilot() const { return d_equalised_pilot; }
    const linear_equaliser& linear() const { return d_linear; }

    void rebuild(const std::vector<float>& symbols, gr_complex* spectrum);

    //! These take the spectrum of what the last rebuilt block left, in its kept part.
    channel_errors measure(const gr_complex* residual) const;
    //! With a \p step of 1, the strong taps lose all their error if the symbols are sure.
    void adapt(const gr_complex* residual, float step);

private:
    //! Gives the amplitude that the taps had.
    float normalise();

    fft d_forward, d_inverse;
    std::vector<gr_complex> d_taps, d_response, d_data, d_scratch;
    std::vector<float> d_powers; //!< of the response
    linear_equaliser d_linear;
    gr_complex d_pilot; //!< learnt apart from the taps, as its level may not be the standard's
    float d_first_gain = 0, d_equalised_pilot = 0;
};

} // namespace gr::backscatter::kernel::atsc
