// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coupling.h"
#include <optional>
#include <vector>

// What the frequency of each symbol of a frame tells of its tag's coupling.

namespace gr::backscatter::kernel {

struct symbol_frequency {
    double mean_phase;
    std::optional<double> hz; //!< if it was measured
};

//! The simplest filter that explains most of how the frequencies vary; at 0 Hz if none does.
high_pass fit_coupling(const std::vector<symbol_frequency>& symbols, double symbol_seconds);

//! The tag's own frequency, without the coupling's pull.
double fit_frequency(const std::vector<symbol_frequency>& symbols,
                     double symbol_seconds,
                     const high_pass& filter);

} // namespace gr::backscatter::kernel
