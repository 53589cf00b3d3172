// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"

#include <cstdint>
#include <vector>

namespace gr::backscatter::kernel {

//! The coefficients from harmonic −n to n, so that the mean is in the middle.
using harmonics = std::vector<gr_complex>;

/*!
 * Between samples and the harmonics of a period that is no whole number of them. Both ways go
 * through a finer grid over one period, by linear interpolation whose droop is corrected.
 */
class fourier_series
{
public:
    //! In samples. The periods that it is used with may differ from this by a few percent.
    explicit fourier_series(double period);

    //! Under a triangle of two periods around \p centre, which is also the origin of the
    //! phases. That window keeps a slope out of the harmonics.
    harmonics analyse(const gr_complex* samples, double centre, double period);

    //! Sets the waveform.
    void synthesise(const harmonics& series);
    gr_complex waveform_at(double periods) const;
    std::vector<gr_complex> waveform() const;

private:
    struct place {
        size_t below, above;
        float share;
    };
    place place_of(double periods) const;

    fft d_forward, d_inverse;
    std::vector<float> d_corrections; //!< for each harmonic
};

} // namespace gr::backscatter::kernel
