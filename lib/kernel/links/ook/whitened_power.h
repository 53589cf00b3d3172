// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"
#include "kernel/dsp/sliding_buffer.h"
#include <array>

namespace gr::backscatter::kernel {

/*!
 * The power of a noise-like carrier, after a short filter has evened out its spectrum.
 *
 * A tag is heard against the carrier's own fluctuation, which averages out fastest if all
 * frequencies count alike. Multipath makes a few dominate. The filter also drops the parts
 * of the band that hold only noise. It keeps the mean power, and has no delay.
 */
class whitened_power
{
public:
    whitened_power();

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

    static constexpr int REACH = 7;
    using taps = std::array<gr_complex, REACH + 1>; //!< the other half is their conjugate

private:
    static constexpr int BINS = 64;

    void take_segment(size_t length, std::vector<float>& out);
    void learn(const gr_complex* samples, size_t count);
    void design();

    sliding_buffer<gr_complex> d_input;
    int64_t d_next = 0;
    fft d_fft;
    std::array<float, BINS> d_window;
    std::array<double, BINS> d_spectrum = {}; //!< of mean 1
    int d_segments = 0;
    taps d_taps = { 1 };
    bool d_is_worth_it = false;
    std::vector<float> d_real, d_imag;
};

} // namespace gr::backscatter::kernel
