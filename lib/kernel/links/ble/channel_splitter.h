// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/channel_filter.h"
#include "kernel/dsp/channelizer.h"
#include "kernel/dsp/rate_converter.h"
#include <optional>

namespace gr::backscatter::kernel {

//! From a capture at any rate to its channels at four samples a bit, interleaved.
class channel_splitter
{
public:
    channel_splitter(double sample_rate, std::vector<double> offsets);

    void push(const gr_complex* samples, size_t count, std::vector<gr_complex>& out);
    void finish(std::vector<gr_complex>& out);

private:
    void split(const gr_complex* samples, size_t count, std::vector<gr_complex>& out);
    void take_blocks(std::vector<gr_complex>& out);

    std::vector<double> d_offsets;
    std::optional<rate_converter<gr_complex>>
        d_converter; //!< to a multiple of the channels' rate
    std::vector<gr_complex> d_converted;
    std::optional<channel_filter> d_centre; //!< cheaper, for one channel in the middle
    std::optional<channelizer> d_channelizer;
    channelizer::response d_response;
};

} // namespace gr::backscatter::kernel
