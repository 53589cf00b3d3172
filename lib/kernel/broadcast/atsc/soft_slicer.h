// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::backscatter::kernel::atsc {

//! Of the symbols that a block keeps, in the units of the levels.
struct slicing {
    float noise = 0;    //!< the variance that explains the values best
    float doubt = 0;    //!< the mean variance of a symbol, given its value
    float sureness = 0; //!< the share of a small change of the values that the symbols leave
};

//! Gives each level's mean, given its value. Both are a block long, and without the pilot.
slicing slice(const std::vector<float>& values, std::vector<float>& symbols);

} // namespace gr::backscatter::kernel::atsc
