// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fsk_detectors.h"

namespace gr::backscatter::kernel {

/*!
 * A tag that switches between two free clocks, as the channel's filter leaves it. Each tone
 * has a complex amplitude of its own. The filter smears the jumps between them, most of all
 * at half a turn, so a bit's samples depend on its neighbours too.
 */
class two_clocks
{
public:
    explicit two_clocks(double index);

    struct amplitudes {
        gr_complex tones[2];
        double explained; //!< the share of the power
    };
    //! By least squares on the \p known bits.
    amplitudes fit(const bit_samples& samples, const bit_vector& known) const;

    //! Viterbi over the last two bits, with each path following the amplitudes.
    readings detect(const bit_samples& samples, const bit_priors& priors) const;

private:
    tone_pair d_tones;
    //! By the bits before, at and after, then by sample, then by tone.
    gr_complex d_shapes[8][2][2] = {};
};

} // namespace gr::backscatter::kernel
