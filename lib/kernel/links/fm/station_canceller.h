// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/channelizer.h"
#include <gnuradio/backscatter/fm/fm_config.h>
#include <array>
#include <utility>

namespace gr::backscatter::kernel {

//! Mean |x|^4 over the squared power is 2 - (C / (C + N))^2 for FM in noise.
struct power_moments {
    double power, kurtosis;
};

power_moments moments_of(const gr_complex* samples, size_t count);

//! Of each sideband that a station_canceller gives.
double sideband_rate(const fm_config& config);
//! What its filter passes of each, to each side, in Hz.
double sideband_reach(const fm_config& config);

/*!
 * From a wide capture to the tag's signal alone, as I and Q of each sideband in turn. Each of
 * the tag's channels is multiplied by the station's conjugate, which removes the programme and
 * the tuning error. Without a station, it is just the tag's channel, and the mirror is 0.
 */
class station_canceller
{
public:
    explicit station_canceller(const fm_config& config);

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

    //! Where the station's power has changed, since the last call. It is 0 without a station.
    auto take_station_powers() { return std::exchange(d_station_powers, {}); }

private:
    void take_blocks(std::vector<float>& out);
    float find_station(size_t length);
    void note_station(float power);
    channelizer::response wiener_filter() const;

    fm_config d_config;
    channelizer d_channelizer;
    int d_station_bin, d_shift_bins;
    channelizer::response d_station_filter, d_tag_filter;
    std::array<gr_complex, channelizer::BLOCK> d_station; //!< of unit power
    double d_station_kurtosis = 0;
    size_t d_station_blocks = 0;
    std::vector<std::pair<int64_t, float>> d_station_powers;
    float d_noted_power = 0;
    int64_t d_blocks_made = 0;
};

} // namespace gr::backscatter::kernel
