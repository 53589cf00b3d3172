// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frame_trace.h>
#include <gnuradio/backscatter/path_point.h>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::backscatter {

//! A band to be moved to 0 Hz. Frequencies are in Hz; the default leaves a stream as it is.
struct band_plan {
    double centre = 0;
    double pass = 0, stop = 0; //!< to each side. A stop of 0 is no filter
    unsigned decimation = 1;
    double stop_db = 60;
    //! If not 0, bands this far to each side pass too, and fold down beside the middle one.
    double beside = 0;
    //! A carrier is taken to go on beyond the stream's ends, where it would click. A tag is
    //! not.
    bool has_carrier = false;
};

struct sideband_plan {
    band_plan band;
    bool is_lower = false;
    //! The part of a modulated carrier that the band is a copy of.
    std::optional<band_plan> original;
};

//! The way from a capture to a narrow channel for each tone in each sideband.
struct channel_plan {
    enum class carrier_kind {
        NONE,     //!< or one that the sidebands deal with themselves
        STEADY,   //!< it is searched for, followed and taken out
        ENVELOPE, //!< the tones are in the power of `whole`
        LEVEL,    //!< the input is such an envelope already
    };

    double sample_rate = 0;
    band_plan whole; //!< the carrier and its sidebands
    carrier_kind carrier = carrier_kind::NONE;
    band_plan carrier_band; //!< what counts as the carrier itself, once that is at 0 Hz
    double carrier_offset = 0, carrier_search_seconds = 0, highest_tone = 0;
    bool cancel_interference = false; //!< lamps and bursts, on a steady carrier
    double chip_rate = 0, lowest_tone = 0;
    //! For an ENVELOPE without a filter: those that are rebuilt, as in broadcast_config.
    std::vector<std::string> broadcasts;
    std::vector<sideband_plan> sidebands; //!< one or two, of one decimation
    std::vector<band_plan> tones;         //!< in a sideband, as if it were the upper one

    double channel_rate() const
    {
        return sample_rate / whole.decimation / sidebands.at(0).band.decimation /
               tones.at(0).decimation;
    }
};

struct keying_config {
    static constexpr unsigned SAMPLES_PER_CHIP = 4; //!< of the output

    channel_plan channels; //!< with a tone for each symbol of FSK
    bool is_bpsk = false;
    bool gives_sidebands = false; //!< of one or two tones
    double chip_rate = 0;
    unsigned hop_chips = 16;      //!< about how often the tones are measured
    double chip_correlation = 0;  //!< of neighbours, which shapes a tone's spectrum
    double common_range_hz = 0;   //!< how far all tones may be off together
    double separate_range_hz = 0; //!< and each by itself, beyond that
    bool gives_path_squares = false;
};

struct sensor_config {
    channel_plan channels;                        //!< with a tone for each sensor
    std::vector<std::pair<double, double>> bands; //!< from each tone's centre, Hz
    std::vector<double> tones; //!< from the carrier, to know harmonics by; or none
    double interval = 0;       //!< seconds
    double false_alarms_per_reading = 0;
    bool traces_path = false; //!< give each reading its path_points
};

struct sensor_reading {
    unsigned sensor = 0;
    double start = 0, end = 0;         //!< seconds
    double hz = 0, uncertainty_hz = 0; //!< from the tone's centre; one standard deviation
    double energy_to_noise = 0;
    std::vector<double> notes; //!< a subcarrier_detector's, up to the tag's phase
    double amplitude = 0;      //!< of one sideband
    frame_trace trace;         //!< the band's spectrum, in dB over the noise
    std::vector<path_point> path_points;
};

} // namespace gr::backscatter
