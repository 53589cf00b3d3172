// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/broadcast/rebuilder.h"

namespace gr::backscatter::kernel {

//! These give null if there is none. DVB-T may be in the capture only in part, and anywhere.
std::unique_ptr<rebuilder> find_dab(const broadcast_search& search);
std::unique_ptr<rebuilder> find_dvbt(const broadcast_search& search);

} // namespace gr::backscatter::kernel
