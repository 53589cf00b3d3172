// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/steady/steady_envelope.h"
#include "broadcast_envelope.h"
#include "carrier_classifier.h"
#include "station_envelopes.h"

#include <variant>

namespace gr::backscatter::kernel {

//! The front end that suits the carrier, which it finds out if the configuration does not say.
class any_envelope
{
public:
    explicit any_envelope(const envelope_config& config);

    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

    //! For the output since the last call.
    side_channels take_side_channels() { return std::exchange(d_side, {}); }
    //! Of a broadcast_correlator, if there is one.
    std::map<std::string, double> findings() const;

private:
    using detector =
        std::variant<iq_envelope, station_envelopes, steady_envelope, broadcast_envelope>;

    static detector detector_for(const envelope_config& config, bool is_steady);
    void take_segment(std::vector<float>& out);
    //! Null \p samples end its input.
    void run(const gr_complex* samples, size_t count, std::vector<float>& out);

    envelope_config d_config;
    detector d_detector;
    std::optional<carrier_classifier> d_classifier;
    std::vector<gr_complex> d_segment;
    bool d_is_known = false;
    int d_segments_since_fm;
    int64_t d_taken = 0, d_given = 0,
            d_origin = 0; //!< which is where the detector's output began
    side_channels d_side;
};

} // namespace gr::backscatter::kernel
