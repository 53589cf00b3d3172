// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/spectrum.h"
#include <optional>

namespace gr::backscatter::kernel {

struct carrier_config {
    double sample_rate;
    double offset;      //!< where the carrier is looked for first, Hz
    double slack_hz;    //!< how far it may stray before the mixer follows
    double dc_seconds;  //!< for telling it from the radio's DC
    double sideband_hz; //!< how far from it the tag's strongest sidebands can lie
    //! A line with less than this share of its power is a spur that it left, and not its next
    //! hop.
    double spur_share = 0;
};

struct carrier_state {
    enum class place {
        BESIDE_DC, //!< so whatever is at 0 Hz is the radio's own
        AT_DC,
        BLOCKED, //!< it was at 0 Hz, where the radio took it out
    };
    place where;
    double hz;
    double power = 0; //!< of the carrier, or of a sideband if it is blocked
};

//! Which line in a block's spectrum is the carrier.
class carrier_choice
{
public:
    carrier_choice(const carrier_config& config, size_t block);

    //! Nothing, if no line stands out.
    std::optional<carrier_state>
    choose(const gr_complex* block, gr_complex dc, const carrier_state& before);
    //! In the last block, without its DC.
    double power_at(double hz) const;

private:
    double preference(double hz, const carrier_state& before) const;
    double dc_doubt(double power) const;

    carrier_config d_config;
    spectrum d_spectrum;
};

} // namespace gr::backscatter::kernel
