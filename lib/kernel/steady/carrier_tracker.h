// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carrier_choice.h"

namespace gr::backscatter::kernel {

/*!
 * Finds a steady carrier anywhere in a capture, and says where to tune so that it stays near 0
 * Hz through drift and hops. The mixing is the caller's.
 *
 * A spectrum costs more than all else that is done with a block. So most blocks only get a
 * glance at the carrier's line, and spectra grow rarer for as long as that shows no change.
 */
class carrier_tracker
{
public:
    struct tuning {
        carrier_state carrier; //!< as measured
        double mixer_hz;
        bool is_break; //!< the carrier's phase and frequency begin afresh
    };

    //! \p block is a power of two, from 256 up.
    carrier_tracker(const carrier_config& config, size_t block);

    size_t block_length() const { return d_block.size(); }

    /*!
     * Looks at the next block, and tells if it measured the carrier. \p dc is the mean over
     * dc_seconds around the block. A caller that cannot wait for that gives none.
     */
    bool examine(const gr_complex* block, std::optional<gr_complex> dc = {});
    //! The carrier's power is 0 until it is found.
    const tuning& latest() const { return d_latest; }
    //! False also if the radio has taken it out as DC, and left only an unsteady remainder.
    bool has_carrier() const;

private:
    struct glance {
        float line = 0, total = 0; //!< powers
    };

    glance glance_at(const gr_complex* block) const;
    void aim_glance(double hz);
    bool measure(const gr_complex* block, std::optional<gr_complex> dc);
    bool is_successor(const carrier_state& found);
    double hz_near_dc() const;

    carrier_config d_config;
    std::vector<gr_complex> d_block, d_tone, d_window;
    carrier_choice d_choice;
    tuning d_latest;
    glance d_measured;
    unsigned d_calm_blocks = 0, d_doubted_blocks = 0;
};

} // namespace gr::backscatter::kernel
