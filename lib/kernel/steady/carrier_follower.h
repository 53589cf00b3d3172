// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/channel_filter.h"
#include "kernel/dsp/mixer.h"
#include "kernel/dsp/block_queue.h"
#include "carrier_tracker.h"
#include "dc_meter.h"

#include <deque>

namespace gr::backscatter::kernel {

/*!
 * Mixes the carrier that a carrier_tracker finds to 0 Hz, straight into a filter, whose output
 * it gives. It holds samples back, to retune at the very place of a hop and to take off the
 * radio's DC, since both would show in an envelope.
 */
class carrier_follower
{
public:
    struct event : carrier_tracker::tuning {
        int64_t position; //!< in the input
    };

    //! The carrier is measured in blocks of about \p block_seconds.
    carrier_follower(const carrier_config& config, double block_seconds, channel_filter filter);

    void push(const gr_complex* samples, size_t count, std::vector<gr_complex>& out);
    void finish(std::vector<gr_complex>& out);

    //! In the output so far, for the caller to take.
    std::deque<event>& events() { return d_events; }

private:
    void measure_piece(gr_complex* piece);
    void advance(bool has_ended, std::vector<gr_complex>& out);
    void examine(int64_t first, gr_complex dc);
    std::vector<float> line_powers(int64_t first, int64_t end, double hz) const;
    int64_t hop_within(int64_t first, int64_t end, double to_hz) const;
    void emit(int64_t end, std::vector<gr_complex>& out);

    int64_t d_block, d_piece, d_part; //!< in samples; a part is what a line is summed over
    carrier_config d_config;
    block_queue d_input;
    dc_meter d_meter;
    sliding_buffer<gr_complex> d_dc; //!< at the start of each block
    carrier_tracker d_tracker;

    int64_t d_examined = 0, d_emitted = 0;
    event d_latest, d_current; //!< as examined, and as emitted
    double d_lift = 0, d_lifted_power = 0;
    std::deque<event> d_coming, d_events;
    mixer d_mixer;
    channel_filter d_filter;
};

} // namespace gr::backscatter::kernel
