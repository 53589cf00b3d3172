// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"
#include <gnuradio/gr_complex.h>

#include <cstddef>
#include <cstdint>
#include <optional>

namespace gr::backscatter::kernel {

/*!
 * A stream as its carrier sees it: derotated by the carrier's smoothed frequency, so that the
 * carrier is a constant. It is edited in place, and then rotated back. What was not edited
 * comes back bit for bit.
 *
 * The carrier must be within an eighth of the sample rate of 0 Hz.
 */
class carrier_frame
{
public:
    explicit carrier_frame(double sample_rate);

    void append(const gr_complex* samples, size_t count) { d_stream.append(samples, count); }
    //! Derotates one more block, if the input allows.
    bool advance(bool has_ended);

    int64_t end() const { return d_derotated.end(); }
    const gr_complex* at(int64_t position) const { return d_derotated.at(position); }
    gr_complex* edit(int64_t first, int64_t end);
    //! The share of this stretch in which the carrier was steady, and had most of the power.
    double coherent_share(int64_t first, int64_t end) const;

    //! Rotates back the whole blocks before \p end, which may not be edited after this.
    void restore(int64_t end);
    int64_t restored() const { return d_restored; }
    const gr_complex* output_at(int64_t position) const { return d_stream.at(position); }

    //! Keeps the output from \p output on, and \p history samples before restored().
    void forget_before(int64_t output, int64_t history);

private:
    struct rotation {
        double phase, frequency; //!< at a block's start, in radians and radians a sample
    };

    std::optional<double> frequency_into(int64_t block);
    std::optional<double> smoothed_frequency(int64_t block) const;

    int64_t d_block;
    sliding_buffer<gr_complex> d_stream, d_derotated;
    sliding_buffer<std::optional<double>> d_frequencies; //!< from the block before to each
    sliding_buffer<rotation> d_rotations;
    rotation d_next = { 0, 0 };
    double d_last_energy = 0;
    int64_t d_edited = 0, d_restored = 0;
};

} // namespace gr::backscatter::kernel
