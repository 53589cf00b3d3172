// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/edge_jitter.h>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

namespace gr::backscatter {

//! A wait with the switch off, then a run of switch states.
struct burst {
    double idle_seconds = 0;
    std::vector<uint8_t> chips;
    double chip_seconds = 0;
    edge_jitter jitter = {};
};

//! Gives nothing after the last burst.
using burst_supply = std::function<std::optional<burst>()>;

} // namespace gr::backscatter
