// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/fm/tone_config.h>

namespace gr::backscatter {

//! For frames of tones, in audio at FM_AUDIO_RATE.
BACKSCATTER_API deframer_design tone_deframer(const tone_config& config,
                                              pdu_maker<tone_detection> make_pdu);

} // namespace gr::backscatter
