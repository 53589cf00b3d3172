// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <array>

namespace gr::backscatter::kernel {

//! Powers in the two sidebands, where the tones are.
struct sideband_moments {
    std::array<float, 2> power = {}, keyed = {}, noise = {}; //!< keyed is without steady lines
    gr_complex cross = 0; //!< the first times the conjugate of the second

    void add(const sideband_moments& other, float weight);
};

using sideband_weights = std::array<gr_complex, 2>;

//! They add the sidebands in phase with a gain of 1, and leave out one that is jammed or empty.
sideband_weights weights_for(const sideband_moments& moments);

/*!
 * The sidebands' relative phase turns at twice the tag's Doppler shift, so some of a moving
 * tag is in their difference. This is the weight of the difference's power beside the sum's:
 * 0 for a tag at rest, and 1, which is square-law combining, for a phase that is unknown.
 */
float difference_weight(const sideband_moments& moments);

//! The noise in one sideband, from what the two do not share: their covariance's lesser
//! eigenvalue.
double unshared_power(const sideband_moments& moments);

/*!
 * The phase of the tag's path in radians, within ± a quarter turn. The tone's own phase has
 * opposite signs in the two sidebands, so their product \p cross has only twice the path's.
 */
inline double path_phase(gr_complex cross) { return std::arg(cross) / 2; }

} // namespace gr::backscatter::kernel
