// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <optional>
#include <vector>

namespace gr::backscatter {

//! A stretch of a reader's carrier, with its commands. Times are seconds from its start.
struct gen2_passage {
    std::vector<double> edges; //!< each dip's fall and then its rise, at half its depth
    double seconds = 0;
};

//! Gives nothing after the last passage.
using passage_supply = std::function<std::optional<gen2_passage>()>;

} // namespace gr::backscatter
