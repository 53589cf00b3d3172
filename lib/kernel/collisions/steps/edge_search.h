// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "residual.h"

namespace gr::backscatter::kernel {

/*!
 * The best place for the sync word up to the time \p latest, by the steps at its edges. Other
 * tags' edges seldom fall at the same times, so they disturb far less than their levels would.
 *
 * It gives nothing if noise could score as well. Places beside one that is
 * \p taken are left out.
 */
std::optional<candidate> search_edges(const deframer_config& config,
                                      const residual& rest,
                                      double latest,
                                      const std::vector<double>& taken);

} // namespace gr::backscatter::kernel
