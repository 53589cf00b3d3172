// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"
#include <vector>

namespace gr::backscatter::kernel {

//! Finds the strongest FM stations in a capture, from a few short spectra in each period.
class station_scan
{
public:
    //! No two are nearer than \p spacing, in Hz, nor is one to the station at \p offset.
    station_scan(double sample_rate, double offset, double spacing);

    //! How many more samples the period takes. The first is short.
    size_t wanted() const { return SPECTRA * d_stride - d_position; }
    //! At most wanted().
    void push(const gr_complex* samples, size_t count);
    //! Ends the period. Of the \p present ones, those that are still worth it come back
    //! unchanged.
    std::vector<double> choose(const std::vector<double>& present, size_t most);

private:
    static constexpr size_t SPECTRA = 32;

    struct band {
        double power, middle, peak; //!< the mean of its bins; Hz; its strongest bin
    };
    band band_at(double hz) const;

    double d_sample_rate, d_offset, d_spacing;
    fft d_fft;
    std::vector<float> d_window;
    std::vector<double> d_powers; //!< from the lowest frequency up
    size_t d_stride, d_position = 0;
};

} // namespace gr::backscatter::kernel
