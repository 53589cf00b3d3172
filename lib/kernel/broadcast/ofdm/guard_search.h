// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/broadcast/rebuilder.h"
#include "ofdm_format.h"
#include <optional>

namespace gr::backscatter::kernel {

struct guard_match {
    ofdm_format format;
    double start; //!< of a symbol's guard; for DAB, of the first in a frame
    double score; //!< the squared correlation, over what noise would give
};

//! Each guard repeats its symbol's end. This finds the one of these \p modes that shows it
//! best.
std::optional<guard_match> search_guards(const broadcast_search& search,
                                         const std::vector<ofdm_format>& modes);

} // namespace gr::backscatter::kernel
