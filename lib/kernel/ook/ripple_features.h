// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <volk/volk_alloc.hh>
#include <Eigen/Core>
#include <array>

namespace gr::backscatter::kernel {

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

    //! The row of a hop's block. Like blocks of all groups lie together, to fill vectors.
    int row_of(int block) const
    {
        return block % d_group_blocks * d_groups + block / d_group_blocks;
    }

    //! \p samples starts REACH before the hop and ends REACH after it.
    void compute(const gr_complex* samples, Eigen::MatrixXf& features);

private:
    int d_block_length, d_group_blocks, d_groups;
    // Sample i of every group is one row, so that a vector holds eight groups.
    volk::vector<float> d_real, d_imag, d_unit_real, d_unit_imag;
    std::vector<int> d_offsets; //!< where each sample goes
};

} // namespace gr::backscatter::kernel
