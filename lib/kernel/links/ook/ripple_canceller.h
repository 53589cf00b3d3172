// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ripple_fit.h"
#include "kernel/dsp/sliding_buffer.h"
#include <deque>

namespace gr::backscatter::kernel {

/*!
 * The power of an FM station without the ripple that multipath and the receiver put on
 * it, one value for each block of samples.
 *
 * The stream is cut into hops of 30 ms. At every boundary between hops a ripple_model is
 * fitted to the 60 ms on either side, and the output fades from one model to the next.
 * Looking ahead costs 90 ms of delay; in return a drifting channel causes no lag, and
 * the first frame of a stream is cleaned as well as the rest.
 */
class ripple_canceller
{
public:
    //! \p edge_length samples at each end of the stream are not to be trusted.
    ripple_canceller(double sample_rate, double chip_rate, size_t edge_length);

    int block_length() const { return d_block_length; }

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

private:
    struct hop {
        ripple_features::tiles features;
        ripple_statistics statistics;
    };

    int hop_blocks() const { return d_group_blocks * d_hop_groups; }
    int group_length() const { return d_group_blocks * d_block_length; }
    int64_t hop_length() const { return int64_t{ d_block_length } * hop_blocks(); }
    void analyse_hop(int64_t stream_end);
    const gr_complex* without_spikes(const gr_complex* samples);
    ripple_model fit_at(int64_t boundary) const;
    void emit_hop(std::vector<float>& out);

    int d_block_length, d_group_blocks, d_hop_groups;
    int64_t d_edge_length;
    ripple_features d_features;
    sliding_buffer<gr_complex> d_input;
    std::vector<gr_complex> d_limited;
    float d_previous_level = 0;

    ripple_features::tiles d_spare_features; //!< kept, as they are large
    Eigen::MatrixXf d_group_means;
    std::deque<hop> d_hops; //!< the last is number d_analysed - 1
    int64_t d_analysed = 0, d_emitted = 0;
    ripple_model d_model; //!< at the start of hop d_emitted
};

} // namespace gr::backscatter::kernel
