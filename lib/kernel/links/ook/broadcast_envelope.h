// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gap_bridge.h"
#include "iq_envelope.h"
#include "kernel/broadcast/broadcast_correlator.h"
#include "kernel/side_channels.h"
#include "kernel/steady/phase_detrender.h"
#include <deque>

namespace gr::backscatter::kernel {

/*!
 * A wide carrier's power. While it is a broadcast that can be rebuilt, this gives the power and
 * the phase of the steady carrier that stands for it, with a steady_envelope's notes.
 */
class broadcast_envelope
{
public:
    explicit broadcast_envelope(const envelope_config& config);

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

    side_channels take_side_channels() { return std::exchange(d_side, {}); }
    std::map<std::string, double> findings() const { return d_correlator.findings(); }

private:
    //! Rebuilt samples without a break, from the start of an output on.
    struct run {
        box_resampler real, imag;
        phase_detrender detrender;
        int64_t first; //!< in the input
    };

    void take(const broadcast_piece& piece);
    void detect(const gr_complex* samples, size_t count, bool has_ended);
    void end_run(int64_t end);
    void give(bool has_ended, std::vector<float>& out);
    bool is_rebuilt(int64_t at) const { return !std::isnan(d_phases[at]); }

    double d_inputs_per_output;
    unsigned d_samples_per_chip;
    iq_envelope d_envelope;
    std::optional<gap_bridge> d_bridge;
    channel_filter d_filter;
    broadcast_correlator d_correlator;
    std::optional<run> d_run;

    sliding_buffer<float> d_plain;            //!< the power of the input itself
    sliding_buffer<float> d_powers, d_phases; //!< NaN where it was not rebuilt
    gap_bridge::gaps d_plain_gaps, d_gaps;
    std::deque<std::pair<int64_t, double>> d_centres; //!< in Hz, from each run's first output
    int64_t d_given = 0;
    bool d_was_rebuilt = false;
    side_channels d_side;

    std::vector<broadcast_piece> d_pieces;
    std::vector<float> d_fresh, d_real, d_imag;
    std::vector<gr_complex> d_filtered, d_means;
};

} // namespace gr::backscatter::kernel
