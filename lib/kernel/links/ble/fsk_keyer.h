// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/ble/fsk_burst.h>
#include <gnuradio/gr_complex.h>

namespace gr::backscatter::kernel {

//! Turns bursts into a signal of amplitude 1, or into a switch's square wave from 0 to 1.
class fsk_keyer
{
public:
    //! A square wave has the harmonics below \p reach.
    fsk_keyer(double sample_rate, fsk_shape shape, double reach, fsk_supply next_burst);

    //! They return how many samples they wrote: fewer than \p count only after the last burst.
    size_t generate(gr_complex* out, size_t count);
    size_t generate(float* out, size_t count);

private:
    template <typename Sample, typename Wave>
    size_t run(Sample* out, size_t count, Wave&& wave);
    void next_burst();
    double turns_at(size_t bit, double part) const;

    double d_sample_rate;
    fsk_shape d_shape;
    double d_reach;
    fsk_supply d_next_burst;
    std::optional<fsk_burst> d_burst = fsk_burst();
    std::vector<double> d_turns; //!< before each bit
    double d_time = 0;           //!< in samples, since the burst's silence began
    double d_clock_lead = 0;     //!< in bits; sets the free clocks' phases apart
};

} // namespace gr::backscatter::kernel
