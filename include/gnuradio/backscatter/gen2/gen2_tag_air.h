// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

namespace gr::backscatter {

//! A command as a tag's envelope detector gets it. Times are seconds.
struct gen2_heard_command {
    std::vector<uint8_t> bits;
    double start, end;
    double rtcal, trcal;  //!< only a Query has a TRcal
    double powered_since; //!< when the carrier last came on
    double off_seconds;   //!< and for how long it had been off
};

struct gen2_tag_reply {
    size_t tag;
    double start, chip_seconds;
    std::vector<uint8_t> chips;
};

using gen2_responder = std::function<std::vector<gen2_tag_reply>(const gen2_heard_command&)>;

} // namespace gr::backscatter
