// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "guard_search.h"
#include "kernel/dsp/numbers.h"
#include "ofdm_reader.h"

namespace gr::backscatter::kernel {

//! The clock of the symbol in which the search begins, if the broadcast is really there.
std::optional<ofdm_clock>
acquire_clock(const broadcast_search& search, ofdm_reader& reader, double guard_start);

//! The symbols from \p clock on that lie whole in the search, and before DAB's next null.
std::vector<ofdm_clock> training_symbols(const broadcast_search& search,
                                         const ofdm_reader& reader,
                                         ofdm_clock clock,
                                         size_t most);

//! The fourth power of a phase, with the size of \p value. That takes QPSK's data away.
inline gr_complex without_qpsk(gr_complex value)
{
    const float size = std::sqrt(std::norm(value));
    const gr_complex unit = value / (size + 1e-30f), twice = times(unit, unit);
    return size * times(twice, twice);
}

struct phase_line {
    double phase, slope; //!< in radians: at the middle bin, and from one bin to the next
    double score;        //!< the sum's power along the line, over that of random phases
};

//! The line that fits the phases of \p values, with a slope of at most \p steepest.
phase_line fit_phases(const spectrum& values, double steepest);

} // namespace gr::backscatter::kernel
