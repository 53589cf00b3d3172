// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/converter.h>

namespace gr::backscatter {

/*!
 * From two antennas to soft chips at four samples each. Unless it \p projects, it divides the
 * envelopes, as the paper does. Its findings count all "samples", and the "coherent" ones, in
 * which the antennas' phases held still.
 */
BACKSCATTER_API converter_design umo_detector(double sample_rate,
                                              double chip_rate,
                                              bool projects);

} // namespace gr::backscatter
