// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/lane_samples.h"
#include <volk/volk_alloc.hh>
#include <Eigen/Core>
#include <array>

namespace gr::backscatter::kernel {

struct ripple_weights;

/*!
 * Describes each short block of an FM signal y by the quantities that its envelope's
 * ripple is linear in. Each is a mean over the block; docs/ook.md has the reasoning.
 */
class ripple_features
{
public:
    //! In samples. At 240 kS/s they reach echoes some 30 µs late.
    static constexpr std::array<int, 12> LAGS = { 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16 };
    //! Samples needed on each side of a block.
    static constexpr int REACH = LAGS.back() / 2;

    // The columns. Complex features take two, real part first.
    static constexpr int POWER = 0;                          //!< |y|²
    static constexpr int SPECTRUM = 1;                       //!< y's autocorrelation at LAGS
    static constexpr int IMAGE = SPECTRUM + 2 * LAGS.size(); //!< y², for IQ imbalance
    static constexpr int DC = IMAGE + 2;                     //!< y, for a DC offset
    static constexpr int FREQUENCY = DC + 2; //!< the autocorrelation of y/|y| at LAGS
    static constexpr int COUNT = FREQUENCY + 2 * LAGS.size();

    //! A hop is \p groups groups of \p group_blocks blocks. \p groups is a multiple of 8.
    ripple_features(int block_length, int group_blocks, int groups);

    //! A hop's features lie in tiles: [eight groups][block of the group][feature][group].
    using tiles = volk::vector<float>;

    //! \p samples starts REACH before the hop and ends REACH after it.
    void compute(const gr_complex* samples, tiles& features);
    void copy_block(tiles& features, int from, int to) const;
    //! A row for each group.
    void group_means(const tiles& features, Eigen::MatrixXf& means) const;
    //! Each block's weighted sum, with weights that fade from \p first to \p last over the hop.
    void weigh(const tiles& features,
               const ripple_weights& first,
               const ripple_weights& last,
               float* out) const;

private:
    int d_block_length, d_group_blocks, d_groups;
    std::vector<lane_sample> d_samples, d_units; //!< of eight groups
};

//! The clean power of a block is features · weights + offset.
struct ripple_weights {
    std::array<float, ripple_features::COUNT> weights = { 1 };
    float offset = 0;
};

} // namespace gr::backscatter::kernel
