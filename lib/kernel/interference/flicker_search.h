// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/spectrum.h"

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::backscatter::kernel {

//! Looks for a line at twice the mains frequency.
class flicker_search
{
public:
    explicit flicker_search(double sample_rate);

    int64_t length() const { return d_decimation * d_spectrum.size(); }
    //! In samples, from length() samples whose carrier is at 0 Hz.
    std::optional<double> period_of(const gr_complex* samples);

private:
    float both_sides(int bin) const { return d_spectrum.power(bin) + d_spectrum.power(-bin); }
    std::optional<double> period_in_sums();

    double d_sample_rate;
    int64_t d_decimation;
    spectrum d_spectrum;
    std::vector<gr_complex> d_sums;
};

} // namespace gr::backscatter::kernel
