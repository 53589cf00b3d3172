// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/converter.h>
#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/subcarrier/subcarrier_config.h>

namespace gr::backscatter {

/*!
 * From IQ to soft chips, each averaged over a chip's time.
 *
 * For FSK they are the amplitude of the second tone less that of the first, for OOK the tone's
 * amplitude, and for BPSK that with a sign. With more than two tones, each has a column: its
 * amplitude less the mean of all. If asked, two last columns have the square of the tag's path.
 *
 * If it gives sidebands, a column of zeros follows. Then come each tone's upper and mirrored
 * lower sideband as IQ, with the tone at 0 Hz. A lone sideband stands for both.
 *
 * Its notes are the carrier's frequency and amplitude (NaN if unknown), the tones' error in Hz,
 * and the sidebands in use. Then come three that need both sidebands and the carrier, or else
 * are NaN: the tag's phase in radians, and the densities of the tag and of the noise in one
 * sideband.
 *
 * Its finding "carrier" is 1 once it has found a steady one, and
 * "tones" once it has found keyed ones where the tag's should be.
 */
BACKSCATTER_API converter_design subcarrier_detector(const keying_config& config);

//! From IQ to a reading of each analog sensor that is there, once an interval.
BACKSCATTER_API deframer_design sensor_reader(const sensor_config& config,
                                              pdu_maker<sensor_reading> make_pdu);

} // namespace gr::backscatter
