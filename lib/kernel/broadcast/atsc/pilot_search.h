// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/broadcast/rebuilder.h"
#include <optional>

namespace gr::backscatter::kernel::atsc {

//! The strongest line near the pilot's place, in turns a sample, if one stands out.
std::optional<double> find_pilot(const broadcast_search& search);

} // namespace gr::backscatter::kernel::atsc
