// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"
#include <vector>

namespace gr::backscatter::kernel {

size_t power_of_two_near(double value, size_t least, size_t most);

//! A Hann-windowed FFT, scaled so that a tone on a bin has its own amplitude there.
class spectrum
{
public:
    explicit spectrum(size_t size);

    //! Of size() samples, less \p level.
    void measure(const gr_complex* samples, gr_complex level = 0);

    int size() const { return d_window.size(); }
    //! Negative bins are the negative frequencies.
    gr_complex at(int bin) const { return d_fft.output()[bin & (size() - 1)]; }
    float power(int bin) const { return d_powers[bin & (size() - 1)]; }
    const std::vector<float>& powers() const { return d_powers; }

    //! The mean power of a bin that holds noise alone.
    float floor() const;
    //! Where between its neighbours a tone at this peak lies, in bins from 0 Hz.
    double peak_at(int bin) const;

private:
    fft d_fft;
    std::vector<float> d_window, d_powers;
};

} // namespace gr::backscatter::kernel
