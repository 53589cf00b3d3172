// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/channelizer.h"
#include "sideband_block.h"
#include <gnuradio/backscatter/fm/fm_config.h>
#include <array>
#include <deque>
#include <optional>

namespace gr::backscatter::kernel {

//! A stretch of the tag's own FM signal, at 0 Hz.
struct tag_block {
    std::array<gr_complex, channelizer::BLOCK> samples;
    size_t length = 0;
    fm_levels levels;
    float carrier_to_noise = 0;              //!< as a ratio, in the whole band of the samples
    std::optional<sideband_block> sidebands; //!< for a matched receiver
};

/*!
 * From a wide capture to the tag's signal alone. The tag's channel is multiplied by the
 * station's conjugate, which removes the programme and the tuning error, and the two
 * sidebands are added. Without a station, it is just the tag's channel.
 */
class station_canceller
{
public:
    explicit station_canceller(const fm_config& config);

    double output_rate() const { return d_channelizer.output_rate(); }

    void push(const gr_complex* samples, size_t count, std::vector<tag_block>& out);
    void finish(std::vector<tag_block>& out);

private:
    //! Sums over samples. "Named" is the sideband that the shift names.
    struct moments {
        double count = 0, named = 0, mirror = 0;
        double steady_squared = 0; //!< of the named one's power, less its noise
        std::complex<double> cross;
    };
    struct sidebands {
        tag_block named;
        std::array<gr_complex, channelizer::BLOCK> mirror;
        moments sums;
    };

    void take_blocks(std::vector<tag_block>& out);
    float find_station(size_t length);
    channelizer::response wiener_filter() const;
    sideband_block kept(const sidebands& now, bool is_strong) const;
    void combine_next(std::vector<tag_block>& out);

    fm_config d_config;
    channelizer d_channelizer;
    int d_station_bin, d_shift_bins;
    channelizer::response d_station_filter, d_tag_filter;
    std::array<gr_complex, channelizer::BLOCK> d_station; //!< of unit power
    double d_station_kurtosis = 0;
    size_t d_station_blocks = 0;
    std::deque<sidebands> d_window;
    size_t d_next = 0; //!< in the window
    int64_t d_blocks_made = 0;
};

} // namespace gr::backscatter::kernel
