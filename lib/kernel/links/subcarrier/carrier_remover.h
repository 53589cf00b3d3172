// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_cutter.h"

namespace gr::backscatter::kernel {

/*!
 * Takes out a carrier that is near 0 Hz, and turns what is left by the carrier's phase. A tag's
 * two sidebands then mirror each other, however the radio is tuned.
 */
class carrier_remover
{
public:
    carrier_remover(const band_plan& carrier, double sample_rate);

    //! Without \p is_there, what is at 0 Hz is only taken out.
    sample_span push(sample_span in, bool is_there, bool is_last);
    float amplitude() const { return d_amplitude; }

private:
    int64_t d_step; //!< samples between knots, the points at which the carrier is known
    band_cutter d_cutter;
    sliding_buffer<gr_complex> d_input;
    samples d_knots; //!< from the one before the next output
    samples d_output;
    int64_t d_next_knot = 0, d_given = 0;
    float d_amplitude = 0;
};

} // namespace gr::backscatter::kernel
