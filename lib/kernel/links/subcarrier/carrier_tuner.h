// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/steady/carrier_choice.h"
#include "band_cutter.h"

namespace gr::backscatter::kernel {

/*!
 * Finds a steady carrier, and says how to keep it near 0 Hz through drift and hops.
 *
 * It picks the carrier as a carrier_follower does, with a carrier_choice, and is otherwise
 * apart from it for speed. That one reads, holds back and mixes every sample, to place a hop
 * exactly and take the radio's DC from beside the carrier, since both would show in an
 * envelope. A tag at a tone needs neither. So this only glances at most blocks, keeps none
 * waiting, and leaves the mixing to the first filter.
 */
class carrier_tuner
{
public:
    explicit carrier_tuner(const channel_plan& plan);

    size_t block_length() const { return d_block.size(); }
    //! Looks at a whole block. Returns where to tune for it, if that has changed.
    std::optional<double> examine(const gr_complex* block);

    //! False also if the radio has taken it out as DC, and left only a restless remainder.
    bool has_carrier() const;
    //! NaN until it is found.
    double hz() const { return d_carrier.power > 0 ? d_carrier.hz : NAN; }

private:
    struct glance {
        float line = 0, total = 0; //!< powers
    };

    glance glance_at(const gr_complex* block) const;
    gr_complex line_at(double hz);
    bool is_successor(const carrier_state& found);
    void measure(const gr_complex* block);
    double hz_near_dc() const;
    void tune(double hz);

    double d_rate, d_slack_hz, d_mixer_hz = 0;
    samples d_block, d_tone, d_window, d_mixed;
    carrier_choice d_choice;
    carrier_state d_carrier;
    glance d_measured;
    unsigned d_calm_blocks = 0, d_doubted_blocks = 0;
};

} // namespace gr::backscatter::kernel
