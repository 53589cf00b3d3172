// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"
#include <vector>

namespace gr::backscatter::kernel::atsc {

/*!
 * A Fourier transform whose bins have any spacing, by Bluestein's algorithm:
 *
 *     out[k] = Σ in[i] · exp(−2πj · spacing · (i − input's origin) · (k − output's origin)).
 */
class chirp_transform
{
public:
    struct axis {
        int count, origin;
    };

    chirp_transform(axis input, axis output);

    //! \p spacing is in turns a sample. It costs as much as several runs.
    void tune(double spacing);
    void run(const gr_complex* in, gr_complex* out);

private:
    axis d_input, d_output;
    fft d_forward, d_inverse;
    std::vector<gr_complex> d_before, d_response, d_after; //!< conjugated
};

} // namespace gr::backscatter::kernel::atsc
