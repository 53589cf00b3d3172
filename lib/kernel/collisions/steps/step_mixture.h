// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/collisions/mixture.h"

namespace gr::backscatter::kernel {

//! Of tags that key the carrier itself, so that each edge is a step in the first two branches.
std::unique_ptr<mixture> make_step_mixture(const deframer_config& config);

} // namespace gr::backscatter::kernel
