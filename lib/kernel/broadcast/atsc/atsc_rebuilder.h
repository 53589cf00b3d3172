// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/broadcast/rebuilder.h"

namespace gr::backscatter::kernel {

//! Null if there is no ATSC broadcast (8VSB), or if it cannot be locked.
std::unique_ptr<rebuilder> find_atsc(const broadcast_search& search);

} // namespace gr::backscatter::kernel
