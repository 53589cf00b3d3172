// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cstddef>

namespace gr::backscatter::kernel::gen2 {

/*!
 * A radio's DC offset, and the mirror image that its I and Q make of the carrier. Either can be
 * a tone as strong as a tag. They are learnt from stretches of carrier, and outlast its hops.
 * The DC moves with the radio's gain, so they are learnt afresh whenever the level jumps.
 */
class spur_meter
{
public:
    explicit spur_meter(double sample_rate);

    //! Before a stretch is tuned to: a DC that is far too large for it would pass for its
    //! carrier.
    void forget_if_stale(const gr_complex* samples, size_t count);
    //! \p carrier is its mean phasor, turned back to the first sample.
    void
    learn(const gr_complex* samples, size_t count, double turns_per_sample, gr_complex carrier);
    void remove(const gr_complex* samples, size_t count, gr_complex* out) const;

private:
    double d_most_weight, d_weight = 0; //!< in samples
    float d_power = 0;                  //!< of the stretch that the learning began with
    gr_complex d_dc = 0, d_image = 0;
};

} // namespace gr::backscatter::kernel::gen2
