// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/collisions/mixture.h"

namespace gr::backscatter::kernel {

//! Of tags that key the same one or two tones, from both sidebands of each.
std::unique_ptr<mixture> make_tone_mixture(const deframer_config& config);

} // namespace gr::backscatter::kernel
