// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/fallible.h>
#include <gnuradio/backscatter/sources/signal_levels.h>

namespace gr::backscatter {

struct source_options {
    double sample_rate = 0;
    uint64_t max_samples = 0; //!< 0 is no limit
    bool swap_iq = false;

    //! Stamp the stream with the time of day, and fail if it stalls or ends.
    bool live = false;
    double stall_seconds = 5;
    //! For transports that drop samples without saying so: late data counts as a gap.
    bool pauses_are_gaps = false;
    //! The radio is tuned a quarter of the sample rate too low; move the signal back.
    bool offset_tuned = false;
};

struct source_status {
    enum class state { RUNNING, ENDED, STALLED, CLOSED };

    state now = state::RUNNING;
    uint64_t samples = 0;
    uint64_t repaired = 0; //!< samples that were not finite
    uint64_t gaps = 0;
    signal_levels levels; //!< of the first channel
};

/*!
 * What every source of received samples offers, whether a file or a radio is behind it.
 *
 * Its stream carries three tags: "rx_rate" on the first sample after each gap or retune, as
 * GNU Radio's own radio blocks do; "retuned" with a new centre frequency; and
 * "utc" with a sample's time in seconds since 1970, where known.
 */
class BACKSCATTER_API watched_source : public fallible
{
public:
    virtual ~watched_source() = default;

    //! Ends the stream here, so that the blocks downstream flush. Any thread may call it.
    virtual void end_stream() = 0;
    //! Tags the next sample with a new centre frequency. Any thread may call it.
    virtual void note_retune(double frequency) = 0;
    virtual source_status status() const = 0;
};

} // namespace gr::backscatter
