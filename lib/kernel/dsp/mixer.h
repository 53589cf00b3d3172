// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <array>

namespace gr::backscatter::kernel {

//! Moves a frequency to 0 Hz. Its phase is continuous, also when it is retuned.
class mixer
{
public:
    explicit mixer(double turns_per_sample = 0) { tune(turns_per_sample); }

    void tune(double turns_per_sample);
    //! \p level is taken off first. \p out may be \p samples.
    void mix(const gr_complex* samples, size_t count, gr_complex* out, gr_complex level = 0);

private:
    std::array<gr_complex, 256> d_table;
    std::complex<double> d_table_turn; //!< over the whole table
    double d_step = 0, d_turns = 0;
};

} // namespace gr::backscatter::kernel
