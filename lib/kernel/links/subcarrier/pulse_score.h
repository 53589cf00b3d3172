// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"

#include <cstddef>
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * How much of a hop's energy comes in pulses of one chip, at a given frequency.
 *
 * One of many tones is mostly silent, so a hop's spectrum drowns it in noise; and many tones
 * side by side have a flat spectrum, which does not show where each one is. The likelihood of
 * such a tone grows only with what its matched filter gives beyond a threshold.
 */
class pulse_score
{
public:
    //! It looks at \p width bins of a hop's spectrum, of which \p chip_rate_bins are a chip
    //! rate.
    pulse_score(size_t width, double chip_rate_bins);

    //! Each sideband's bins, scaled so that noise has a power of 1. \p second may be null.
    float of(const gr_complex* first, const gr_complex* second);

private:
    void add_powers(const gr_complex* bins);

    fft d_fft;
    std::vector<float> d_response, d_powers; //!< the matched filter's, over frequency and time
};

} // namespace gr::backscatter::kernel
