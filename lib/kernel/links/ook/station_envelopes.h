// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/side_channels.h"
#include "iq_envelope.h"
#include "station_filters.h"
#include "station_scan.h"
#include <utility>

namespace gr::backscatter::kernel {

/*!
 * The envelope of the station that was named, and in step with it those of the strongest others
 * in the capture. A tag keys them all, each in another phase.
 */
class station_envelopes
{
public:
    explicit station_envelopes(const envelope_config& config);

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

    //! For the output since the last call.
    side_channels take_side_channels() { return std::exchange(d_side, {}); }

private:
    struct slot {
        std::optional<channel_envelope> detector;
        double hz = 0;
        std::vector<float> waiting; //!< from d_given on
    };

    void detect(const gr_complex* samples, size_t count);
    station_filters::taker detectors();
    void choose_stations();
    void tune_filters();
    void give(bool has_ended, std::vector<float>& out);

    envelope_config d_config;
    station_scan d_scan;
    station_filters d_filters;
    slot d_named;
    std::vector<slot> d_slots;
    std::vector<size_t> d_filtered;                   //!< the slots that are in use
    std::optional<std::vector<gr_complex>> d_opening; //!< held until the first scan has ended
    int64_t d_given = 0;
    side_channels d_side;
};

} // namespace gr::backscatter::kernel
