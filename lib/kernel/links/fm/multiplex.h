// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/rate_converter.h"
#include <gnuradio/backscatter/fm/fm_config.h>

// The audio of an FM broadcast, and what Wang 2017 adds to it.
namespace gr::backscatter::kernel {

constexpr double PILOT_HZ = 19e3;
constexpr double CALIBRATION_PILOT_HZ = 13e3;
constexpr double PILOT_SHARE = 0.1; // of the deviation, for either

constexpr float_rate_converter::band AUDIO_BAND = { 15e3 / (FM_AUDIO_RATE / 2),
                                                    18.5e3 / (FM_AUDIO_RATE / 2) };

//! Every data tone is a harmonic of this.
constexpr double TONE_STEP_HZ = 800;

} // namespace gr::backscatter::kernel
