// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/line_code.h>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * From the likelihoods of symbols to soft bits. A symbol's rivals are the next likeliest few,
 * for a CRC to choose among, and the likeliest that differs in each bit, which gives that bit
 * its max-log likelihood ratio.
 */
class demapper
{
public:
    //! It keeps \p count bits, after the first \p skipped.
    demapper(size_t skipped, size_t count);

    //! For each value of the next symbol, whose highest bit is sent first.
    void add(const std::vector<double>& log_likelihoods, size_t chosen);

    bool is_full() const { return d_soft.bits.size() == d_count; }
    const soft_bits& bits() const { return d_soft; }

private:
    size_t d_skipped, d_count;
    soft_bits d_soft;
};

} // namespace gr::backscatter::kernel
