// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "symbol_shapes.h"

namespace gr::backscatter::kernel {

/*!
 * Matches a period with every symbol. A waveform is the product of one for each half of the
 * symbol's bits, so two small tables stand for all 256, and its symmetry halves the work.
 */
class symbol_bank
{
public:
    explicit symbol_bank(const symbol_shapes& shapes) : d_shapes(shapes) {}

    //! The size of each symbol's match, for a tag with \p swing times the deviation.
    std::vector<float> match(const std::vector<gr_complex>& period, double swing);

private:
    void tabulate(double swing);

    const symbol_shapes& d_shapes;
    double d_swing = 0;
    std::vector<std::vector<gr_complex>> d_early_bits, d_late_bits;
};

} // namespace gr::backscatter::kernel
