// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "symbol_shapes.h"

namespace gr::backscatter::kernel {

/*!
 * Matches a symbol's length of signal with every symbol. A waveform is the product of one for
 * each half of the symbol's bits, so two small tables stand for all 256.
 */
class symbol_bank
{
public:
    explicit symbol_bank(const symbol_shapes& shapes) : d_shapes(shapes) {}

    //! The size of each symbol's match, for a tag at \p hz with \p swing times the deviation.
    std::vector<float> match(const std::vector<gr_complex>& samples,
                             double hz,
                             double swing,
                             const coupling& state);

private:
    void tabulate(double swing);

    const symbol_shapes& d_shapes;
    double d_swing = 0;
    std::vector<std::vector<gr_complex>> d_early_bits, d_late_bits;
    //! For each of the early bits. They have the low tones, so the late bits hardly change it.
    std::vector<double> d_mean_phases;
};

} // namespace gr::backscatter::kernel
