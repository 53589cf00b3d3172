// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/rate_converter.h"
#include "kernel/dsp/sliding_buffer.h"
#include "kernel/interference/carrier_frame.h"
#include "kernel/steady/carrier_follower.h"

#include <gnuradio/backscatter/plugins/window_config.h>

#include <optional>

namespace gr::backscatter::kernel {

//! Tunes to the carrier, resamples to whole samples a symbol, and has each window scored.
class window_cutter
{
public:
    window_cutter(const window_config& config, window_scorer score);

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

private:
    void lock_to_carrier(bool has_ended);
    void resample();
    void score(int64_t windows, std::vector<float>& out);

    window_config d_config;
    window_scorer d_score;
    int64_t d_stride, d_margin, d_length, d_batch; //!< in samples; the last in windows
    unsigned d_decimation;
    std::optional<carrier_follower> d_follower;
    carrier_frame d_frame;
    mixer d_mixer;
    rate_converter<gr_complex> d_converter;
    std::vector<gr_complex> d_tuned, d_resampled;
    sliding_buffer<gr_complex> d_samples;
    int64_t d_tuned_count = 0, d_next_window = 0;
    gr_complex d_last = 0;
};

} // namespace gr::backscatter::kernel
