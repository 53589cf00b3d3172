// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/line_code.h>
#include "kernel/dsp/sliding_buffer.h"

namespace gr::backscatter::kernel::gen2 {

//! A break in the steady carrier: a command, or with no bits anything else. Times are seconds.
struct interruption {
    double start = 0, end = 0; //!< the delimiter's falling edge, and the last rising one
    bit_vector bits = {};
    double tari = 0, rtcal = 0, trcal = 0; //!< only a Query has a TRcal
    //! Its symbols have two lengths, and a steady carrier follows. It matters without a CRC.
    bool is_tidy = false;
    float level = 0; //!< the carrier's amplitude
};

/*!
 * Reads pulse-interval encoding from the rising edges of an envelope, which dips alike under
 * double-sideband, single-sideband and phase-reversal keying.
 */
class pulse_reader
{
public:
    explicit pulse_reader(double sample_rate);

    void push(const float* envelope, size_t count, std::vector<interruption>& out);
    void finish(std::vector<interruption>& out);

    //! No interruption that is still to come begins before this.
    double settled_until() const;

private:
    struct dip {
        double fall, rise; //!< in samples
    };

    void smooth(const float* envelope, size_t count);
    int64_t follow_level(int64_t position);
    double crossing(int64_t position, float level) const;
    double top_of_fall() const;
    void add_dip(dip latest);
    bool can_be_command() const;
    double patience() const;
    bool is_steady(double from, double to) const;
    void close_command(std::vector<interruption>& out);
    double interval(size_t dip) const { return d_dips[dip].rise - d_dips[dip - 1].rise; }
    double seconds_at(double position) const;

    double d_sample_rate;
    int64_t d_span;                    //!< of the smoothing
    std::vector<float> d_held, d_sums; //!< the last values of the envelope; scratch
    sliding_buffer<float> d_smooth;

    float d_level = 0;
    bool d_is_low = false;
    double d_fall = 0, d_deadline = 0;
    double d_last_settled = 0; //!< after the last command, which the next may follow closely
    std::vector<dip> d_dips;   //!< from a delimiter on
};

} // namespace gr::backscatter::kernel::gen2
