// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/box_resampler.h"
#include "kernel/dsp/channel_filter.h"
#include "ripple_canceller.h"
#include "whitened_power.h"
#include <gnuradio/backscatter/ook/envelope_config.h>
#include <optional>

namespace gr::backscatter::kernel {

//! One channel in, filtered already; its power out, at a fixed number of samples a chip.
class channel_envelope
{
public:
    //! \p edge_length samples at each end of the stream are not to be trusted.
    channel_envelope(const envelope_config& config, size_t edge_length);

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

    bool cancels_ripple() const { return d_canceller.has_value(); }

private:
    void resample_power(std::vector<float>& out);

    std::optional<ripple_canceller> d_canceller;
    std::optional<whitened_power> d_whitener;
    box_resampler d_resampler;
    std::vector<float> d_power;
};

//! The same behind its channel filter.
class iq_envelope
{
public:
    explicit iq_envelope(const envelope_config& config);

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

private:
    channel_filter d_filter;
    channel_envelope d_envelope;
    std::vector<gr_complex> d_channel;
};

} // namespace gr::backscatter::kernel
