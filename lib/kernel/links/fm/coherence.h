// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "audio_frames.h"

namespace gr::backscatter::kernel {

/*!
 * At which frequencies two aligned recordings share a programme. Where they hold only
 * their own noise, a least-squares fit would take the gain between them for zero.
 */
class coherence
{
public:
    void add(const audio_frames::spectrum& heard, const audio_frames::spectrum& predicted);

    //! From 0 to 1 for each bin.
    bin_values trust() const;
    //! The mean power of the predictions.
    bin_values usual_power() const;
    //! What the predictions would best be multiplied by.
    double gain() const;

private:
    bin_values d_heard = {}, d_predicted = {}, d_in_phase = {}, d_quadrature = {}; //!< means
    int d_frames = 0;
};

} // namespace gr::backscatter::kernel
