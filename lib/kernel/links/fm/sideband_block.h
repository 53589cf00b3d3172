// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <cstdint>
#include <vector>

namespace gr::backscatter::kernel {

//! A stretch of a tag's own FM signal in each sideband, with the station taken out.
struct sideband_block {
    int64_t number = 0; //!< blocks without a station are left out
    double sample_rate = 0;
    double centre_hz = 0;   //!< where the tag is if its clock is right
    bool is_strong = false; //!< a discriminator does as well as matching
    //! Both swing up with the tag's audio. The mirror is empty if it is not in view.
    std::vector<gr_complex> named, mirror;
};

} // namespace gr::backscatter::kernel
