// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/box_resampler.h"
#include <gnuradio/gr_complex.h>
#include <array>

namespace gr::backscatter::kernel {

//! The envelope over some whole cycles of two chips. Each value is a sum of cycles' means.
struct cycle_sums {
    gr_complex tone; //!< I and Q
    float level = 0, cycles = 0;

    cycle_sums& operator+=(const cycle_sums& other)
    {
        tone += other.tone, level += other.level, cycles += other.cycles;
        return *this;
    }
    float taxicab() const { return std::abs(tone.real()) + std::abs(tone.imag()); }
};

/*!
 * Correlates an envelope with the alternating chips, and with those half a chip later. It
 * runs on its own clock. Whole cycles cancel the carrier's level exactly.
 */
class cycle_correlator
{
public:
    //! The paper's square waves also pick up odd multiples of the chip rate. Sines do not.
    enum reference { SQUARE, SINE };

    //! Each output is of \p cycles, rounded so that the error does not add up.
    cycle_correlator(double samples_per_chip, double cycles, reference shape, bool takes_root);

    void push(const float* envelope, size_t count, std::vector<cycle_sums>& out);
    //! Gives what there is of the last output.
    void finish(std::vector<cycle_sums>& out);

private:
    void take_cycles(std::vector<cycle_sums>& out);

    box_resampler d_resampler;
    double d_cycles_per_output;
    bool d_takes_root;
    std::array<float, 8> d_in_phase, d_quadrature;
    std::vector<float> d_quarters; //!< of chips
    cycle_sums d_sums;
    int64_t d_cycles = 0, d_outputs = 0;
};

} // namespace gr::backscatter::kernel
