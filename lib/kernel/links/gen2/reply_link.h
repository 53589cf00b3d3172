// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>

namespace gr::backscatter::kernel::gen2 {

//! How far a tag's clock may be off: the standard's 22%, and some for measuring TRcal.
constexpr double CLOCK_TOLERANCE = 0.25;

/*!
 * How tags reply. A chip is half a period of the link frequency.
 *
 * Every coding is a row of cells, each a square wave of whole periods that begins high (+1) or
 * low (-1). In Miller a cell is half a bit. In FM0 it is the two chips around the start of a
 * bit, which always differ. So no cell is moved by the carrier that it rides on.
 */
struct reply_link {
    double frequency = 0;
    unsigned periods_per_bit = 1; //!< 1 is FM0, and the others are Miller
    bool has_long_pilot = false;

    bool is_fm0() const { return periods_per_bit == 1; }
    size_t cells_per_bit() const { return is_fm0() ? 1 : 2; }
    size_t chips_per_cell() const { return is_fm0() ? 2 : periods_per_bit; }
    double bit_seconds() const { return periods_per_bit / frequency; }
    size_t pilot_bits() const
    {
        return is_fm0() ? (has_long_pilot ? 12 : 0) : has_long_pilot ? 16 : 4;
    }
    size_t preamble_bits() const { return pilot_bits() + 6; }

    //! T1, from a command's last rising edge to the reply.
    double turnaround(double rtcal) const { return std::max(rtcal, 10 / frequency); }

    const char* coding() const
    {
        constexpr const char* NAMES[] = { "fm0", "miller2", "miller4", "miller8" };
        return NAMES[__builtin_ctz(periods_per_bit)];
    }
};

} // namespace gr::backscatter::kernel::gen2
