// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "soft_slicer.h"
#include <gnuradio/gr_complex.h>

namespace gr::backscatter::kernel::atsc {

/*!
 * Finds a block's symbols and its gain in each cell by turns, so that neither a strong tag nor
 * phase noise spoils the decisions. The gain is smoothed as much as cross-validation allows.
 */
class gain_tracker
{
public:
    gain_tracker();

    //! The real part of \p equalised over the gain is the symbols plus \p pilot.
    void run(const gr_complex* equalised, float pilot, gr_complex expected_gain);

    //! These are without the gain and the pilot.
    const std::vector<float>& values() const { return d_values; }
    const std::vector<float>& symbols() const { return d_symbols; }
    const std::vector<gr_complex>& gains() const { return d_gains; }
    const slicing& sliced() const { return d_sliced; }

private:
    void guess_amplitudes(const gr_complex* equalised, gr_complex expected_gain);
    void guess_phases(const gr_complex* equalised);
    void measure_gains(float pilot);
    //! Gives the mean square of the gains' relative change.
    float smooth_gains();

    std::vector<float> d_values, d_quadrature, d_symbols;
    std::vector<gr_complex> d_gains, d_measured;
    soft_slicer d_slicer;
    slicing d_sliced;
};

} // namespace gr::backscatter::kernel::atsc
