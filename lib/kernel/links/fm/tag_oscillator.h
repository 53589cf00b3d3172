// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/fm/oscillator_config.h>
#include <complex>

namespace gr::backscatter::kernel {

//! From audio to a frequency-modulated square_wave().
class tag_oscillator
{
public:
    explicit tag_oscillator(const oscillator_config& config);

    void modulate(const float* audio, size_t count, float* out);

private:
    double multiplex(double audio);

    oscillator_config d_config;
    std::complex<double> d_pilot_step, d_pilot = 1;
    double d_turns = 0;
};

} // namespace gr::backscatter::kernel
