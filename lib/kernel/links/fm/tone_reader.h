// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tone_search.h"

namespace gr::backscatter::kernel {

//! Beyond this, the tones of 100 bit/s leave their filters.
constexpr double TONE_CLOCK_TOLERANCE = 2e-3;

//! One sending of a frame, or of its start. Positions are in samples.
struct tone_copy {
    double start = 0, end = 0;
    symbol_list symbols;
};

//! Reads symbols from the audio, at the timing that makes them clearest.
class tone_reader
{
public:
    tone_reader(const tone_bank& bank, const tone_search& search, const tone_values& weights)
        : d_bank(bank), d_search(search), d_weights(weights)
    {
    }

    //! The start is sought within half a symbol, and the end within the clock's tolerance.
    tone_copy read(double start, size_t count) const;

    //! Whether the known tones are there, given that a frame is expected at this place.
    bool has_sync(const tone_copy& copy) const;

    //! The last sample that read() can touch, for this many symbols after \p start.
    int64_t reach(double start, size_t count) const;

private:
    tone_copy read_between(double start, double end, size_t count) const;

    const tone_bank& d_bank;
    const tone_search& d_search;
    tone_values d_weights;
};

} // namespace gr::backscatter::kernel
