// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_estimate.h"

namespace gr::backscatter::kernel {

//! The tag's path in each part of these chips that shows it. None if the streams cannot tell.
std::vector<path_point>
path_points_of(const frame_estimate& estimate, size_t first, size_t end);

} // namespace gr::backscatter::kernel
