// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/spectrum.h"
#include <gnuradio/backscatter/ook/envelope_config.h>

namespace gr::backscatter::kernel {

//! Tells an FM station, whose power is spread out, from a carrier that is one line.
class carrier_classifier
{
public:
    enum class kind { UNKNOWN, FM, STEADY };

    explicit carrier_classifier(const envelope_config& config);

    //! It looks at one in \p stride of the stretches that it could.
    kind classify(const std::vector<gr_complex>& samples, size_t stride);

private:
    kind classify_between(double low_hz, double high_hz, bool may_be_dc) const;

    double d_sample_rate, d_offset, d_chip_rate;
    spectrum d_spectrum;
    std::vector<float> d_powers,
        d_medians; //!< of bins, and of groups of them; the lowest first
    float d_floor = 0;
};

} // namespace gr::backscatter::kernel
