// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sideband_block.h"
#include "station_canceller.h"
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

//! Adds the sidebands that a station_canceller gives, each as far as it is clean.
class sideband_combiner
{
public:
    explicit sideband_combiner(const fm_config& config);

    double rate() const { return d_rate; }

    //! The station's power, from \p ahead samples after those pushed.
    void note_station(int64_t ahead, float power);
    //! \p count is that of each sideband.
    void push(const gr_complex* samples, size_t count, std::vector<tag_block>& out);
    void finish(std::vector<tag_block>& out);

private:
    //! Sums over samples. "Named" is the sideband that the shift names.
    struct moments {
        double count = 0, named = 0, mirror = 0;
        double steady_squared = 0; //!< of the named one's power, less its noise
        std::complex<double> cross;

        void add(const moments& other);
    };
    struct sidebands {
        tag_block named;
        std::array<gr_complex, channelizer::BLOCK> mirror;
        moments sums;
    };

    void measure_last(std::vector<tag_block>& out);
    sideband_block kept(const sidebands& now, bool is_strong) const;
    void read_path(fm_levels& levels) const;
    void combine_next(std::vector<tag_block>& out);

    fm_config d_config;
    double d_rate;
    std::deque<std::pair<int64_t, float>> d_station_powers;
    float d_station_power = 0;
    std::deque<sidebands> d_window;
    size_t d_next = 0; //!< in the window
    int64_t d_pushed = 0, d_blocks_made = 0;
};

} // namespace gr::backscatter::kernel
