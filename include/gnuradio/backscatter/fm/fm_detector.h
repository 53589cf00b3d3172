// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/converter.h>
#include <gnuradio/backscatter/fm/fm_config.h>

namespace gr::backscatter {

//! From IQ to an FM tag's own signal at 0 Hz, with a complex sample for each sideband in use.
BACKSCATTER_API converter_design fm_sidebands(const fm_config& config);

//! From those to the tag's audio, with tags that a tone_deframer reads.
BACKSCATTER_API converter_design fm_detector(const fm_config& config);

} // namespace gr::backscatter
