// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/sources/sample_file.h"
#include <gnuradio/gr_complex.h>

namespace gr::backscatter::kernel {

/*!
 * Plays an IQ recording for ever: forwards, then backwards and conjugated, and so on.
 * Each pass is turned to meet the one before, so phase and frequency never jump. The
 * mirror stands on the DC offset, so that does not jump either.
 */
class mirror_loop
{
public:
    mirror_loop(const reader_config& config, gr_complex dc);

    void generate(gr_complex* out, size_t count);

private:
    sample_file d_file;
    gr_complex d_dc;
    segment d_segment;
    bool d_backwards = false;
    uint64_t d_played = 0; //!< of this pass
    gr_complex d_turn = 1;
};

} // namespace gr::backscatter::kernel
