// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tone_channels.h"

// A tone's own phase has opposite signs in the two sidebands. So the upper one times the
// conjugate of the mirrored lower one is the square of the tag's path, whatever its clock does.
namespace gr::backscatter::kernel {

//! Those squares at each sample, from whichever tone is strongest there.
class path_squares
{
public:
    //! A square stays 0 unless the carrier's amplitude is known.
    path_squares(size_t count, double carrier_amplitude);

    //! A tone's two sidebands, each behind its matched filter.
    void add_tone(const samples& upper, const samples& lower);
    samples take() { return std::move(d_squares); }

private:
    float d_scale;
    samples d_squares;
    std::vector<float> d_powers;
};

/*!
 * The path in each of a few parts of a steady tone, which is at \p turns_per_sample in both
 * sidebands. They last from \p start to \p end, in seconds.
 */
std::vector<path_point> path_points_of_tone(const samples& upper,
                                            const samples& lower,
                                            double turns_per_sample,
                                            double carrier_amplitude,
                                            double start,
                                            double end);

} // namespace gr::backscatter::kernel
