// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tone_residual.h"

namespace gr::backscatter::kernel {

/*!
 * What the keying shows in a chip that begins at each sample, whatever the tones' phases: the
 * second tone's moments less the first's, or for BPSK those of a chip with the one before.
 * Tags add up in these, and each has its gain's square there.
 */
std::vector<branch_moments> keying_moments(const deframer_config& config,
                                           const tone_residual& rest,
                                           const std::array<double, 2>& tone_errors);

//! Weights for those moments in each of the sync word's chips. Their sum gives a gain's square.
std::vector<float> sync_weights(const deframer_config& config);

/*!
 * As mixture::search() says. It looks along each direction that a path can have, since one of
 * those leaves out the strongest of the other tags.
 */
std::optional<candidate> search_tones(const deframer_config& config,
                                      const tone_residual& rest,
                                      double latest,
                                      const std::vector<double>& taken,
                                      collided_tag& tag);

} // namespace gr::backscatter::kernel
