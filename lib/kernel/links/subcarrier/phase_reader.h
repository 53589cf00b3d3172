// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * Reads BPSK a stretch at a time. Squaring removes the chips and leaves a line, which gives the
 * frequency and the phase but for a sign. The overlap with the stretch before gives that.
 */
class phase_reader
{
public:
    //! A stretch has at most \p longest values, of which there are \p per_chip in a chip.
    phase_reader(size_t longest, unsigned per_chip);

    //! The chips' signed amplitudes. \p first is the stretch's position, and must not go back.
    const std::vector<float>& read(const std::vector<gr_complex>& chips, int64_t first);

private:
    double turns_per_value() const;

    fft d_fft;
    unsigned d_per_chip;
    std::vector<float> d_window, d_values, d_before;
    int64_t d_first_before = 0;
};

} // namespace gr::backscatter::kernel
