// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sideband_combiner.h"

namespace gr::backscatter::kernel {

//! The tag's frequency, as a share of its full deviation, with a sample for each input.
class discriminator
{
public:
    discriminator(const fm_config& config, double sample_rate);

    void push(const tag_block& block, std::vector<float>& out);
    void finish(std::vector<float>& out);

private:
    struct conditions {
        bool has_programme;
        float carrier_to_noise;
    };
    void take_blocks(std::vector<float>& out);

    channelizer d_filter;
    channelizer::response d_wide, d_tag_alone, d_with_programme;
    std::deque<conditions> d_conditions; //!< of the blocks in the filter
    float d_scale;
};

} // namespace gr::backscatter::kernel
