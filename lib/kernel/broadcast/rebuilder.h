// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"
#include <gnuradio/gr_complex.h>
#include <map>
#include <memory>
#include <string>

namespace gr::backscatter::kernel {

//! Where a broadcast may be. The samples from `first` to `end` are there to learn from.
struct broadcast_search {
    //! So many samples before `first`, and after the stream's end, can be read as well.
    static constexpr double MARGIN_SECONDS = 5e-3;

    const sliding_buffer<gr_complex>& input;
    int64_t first, end;
    double sample_rate;
    double offset; //!< of the channel's centre, but for the tuner's error
};

//! A steady carrier that stands for the broadcast: one sample for each of the input.
struct steady_samples {
    std::vector<gr_complex> samples;
    std::vector<std::pair<int64_t, int64_t>> gaps; //!< where there was no broadcast
};

struct rebuild_quality {
    double modulation_error_ratio = 0; //!< of powers
    //! How much less noise a tag in phase meets than in the power of the same samples.
    double gain = 0;
    //! The share of a change of the input that is not taken for other symbols: 1 if all are
    //! sure.
    double sureness = 0;
};

/*!
 * Demodulates one broadcast, rebuilds it as r through the channel that it has measured, and
 * correlates the input x with that. Its output is
 *
 *     c · (1 + (x − r) · conj(r) / mean |r|²),
 *
 * where c is the gain that r was given: the broadcast's amplitude, in a phase that may drift
 * slowly. So whatever c follows of a tag is not lost, and the output is that of a steady
 * carrier with the same tag on it.
 */
class rebuilder
{
public:
    virtual ~rebuilder() = default;

    //! The input that the next step reads. A step is at most MARGIN_SECONDS long.
    virtual std::pair<int64_t, int64_t> needed() const = 0;
    //! Appends to the output, which begins at the search's `first` and has no holes.
    virtual void step(const sliding_buffer<gr_complex>& input, steady_samples& out) = 0;
    //! Gives what it has held back.
    virtual void flush(steady_samples&) {}

    //! Over the last tens of milliseconds, and valid from the start. It falls if lock is lost.
    virtual rebuild_quality quality() const = 0;
    //! Its standard's name with the value 1, `centre_hz`, `width_hz` and its other parameters.
    virtual std::map<std::string, double> findings() const = 0;
};

} // namespace gr::backscatter::kernel
