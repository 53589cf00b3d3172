// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "heard_symbol.h"
#include "tag_model.h"
#include <optional>

namespace gr::backscatter::kernel {

//! What one frame shows of its tag. The tones that it lacks are unknown.
struct tag_sighting {
    tag_model tag;
    double energy;        //!< of all its symbols, over the noise
    bool is_from_scratch; //!< else the coupling and where symbols begin were taken as given
};

//! From nothing but the signal, which must be about as strong as a discriminator needs.
//! Nothing, if no waveforms explain it.
std::optional<tag_sighting>
fit_waveforms(const tone_config& config, const sideband_store& store, const known_frame& frame);

//! From the model that the frame was matched with. It works for any frame that can be read.
std::optional<tag_sighting> refit_waveforms(const tone_config& config,
                                            const sideband_store& store,
                                            const known_frame& frame,
                                            const tag_model& matched);

} // namespace gr::backscatter::kernel
