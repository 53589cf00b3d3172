// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/channel_filter.h"
#include "kernel/dsp/mixer.h"
#include "kernel/dsp/block_queue.h"
#include "carrier_choice.h"
#include "dc_meter.h"

#include <deque>

namespace gr::backscatter::kernel {

/*!
 * Finds a steady carrier anywhere in a capture, and keeps it near 0 Hz through drift and hops,
 * without the radio's DC. It mixes straight into a filter, whose output it gives.
 */
class carrier_follower
{
public:
    struct event {
        int64_t position;      //!< in the input
        carrier_state carrier; //!< as measured
        double mixer_hz;
        bool is_break; //!< the carrier's phase and frequency begin afresh
    };

    carrier_follower(const carrier_config& config, channel_filter filter);

    void push(const gr_complex* samples, size_t count, std::vector<gr_complex>& out);
    void finish(std::vector<gr_complex>& out);

    //! In the output so far, for the caller to take.
    std::deque<event>& events() { return d_events; }

private:
    void measure_piece(gr_complex* piece);
    void advance(bool has_ended, std::vector<gr_complex>& out);
    void examine(int64_t first, gr_complex dc);
    bool has_changed(int64_t first);
    std::vector<float> line_powers(int64_t first, int64_t end, double hz) const;
    int64_t hop_within(int64_t first, int64_t end, double to_hz) const;
    void emit(int64_t end, std::vector<gr_complex>& out);

    int64_t d_block, d_piece, d_part; //!< in samples; a part is what a line is summed over
    carrier_config d_config;
    block_queue d_input;
    sliding_buffer<float> d_energies; //!< of each piece
    dc_meter d_meter;
    sliding_buffer<gr_complex> d_dc; //!< at the start of each block
    carrier_choice d_choice;

    int64_t d_examined = 0, d_emitted = 0;
    unsigned d_unmeasured_blocks = 0;
    float d_line_power = 0, d_total_power = 0; //!< in the last block
    event d_latest, d_current;                 //!< as examined, and as emitted
    double d_lift = 0, d_lifted_power = 0;
    std::deque<event> d_coming, d_events;
    mixer d_mixer;
    channel_filter d_filter;
};

} // namespace gr::backscatter::kernel
