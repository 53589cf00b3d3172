// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/subcarrier/subcarrier_config.h>

namespace gr::backscatter {

/*!
 * \brief From IQ to soft chips, each averaged over a chip's time.
 *
 * For FSK they are the amplitude of the second tone less that of the first, for OOK the tone's
 * amplitude, and for BPSK that with a sign. Notes go along as stream tags: the carrier's
 * frequency and amplitude (NaN if unknown), the tones' error in Hz, and the sidebands in use.
 *
 * With more than two tones, each has a stream: its amplitude less the mean of all. The first
 * is the output, and the others go along as stream tags.
 */
class BACKSCATTER_API subcarrier_detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<subcarrier_detector>;

    static sptr make(const keying_config& config);

    //! Whether it has found a steady carrier so far, and keyed tones where the tag's should be.
    virtual bool has_seen_carrier() const = 0;
    virtual bool has_seen_tones() const = 0;
};

//! From IQ to a reading of each analog sensor that is there, once an interval.
BACKSCATTER_API deframer::sptr make_sensor_reader(const sensor_config& config,
                                                  pdu_maker<sensor_reading> make_pdu);

} // namespace gr::backscatter
