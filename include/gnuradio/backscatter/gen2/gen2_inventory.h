// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::backscatter {

constexpr uint64_t GEN2_MOST_COUNTED_TAGS = 250000;

//! How one reply was heard. What an envelope cannot tell is NaN.
struct gen2_levels {
    double carrier_dbfs;           //!< with the tag's switch off
    double path_db, phase_degrees; //!< of the tag's path, relative to the direct one
    double in_phase_db;            //!< the part of that path which shows in the envelope
    double eb_n0_db, link_frequency;
};

struct gen2_tag_record {
    std::vector<uint8_t> epc;
    uint64_t reads = 0;
    gen2_levels levels = {}; //!< of the last read
};

//! What a listener has heard so far.
struct gen2_inventory {
    std::vector<gen2_tag_record> tags; //!< the most recently read first
    uint64_t known_tags = 0;           //!< different EPCs, up to GEN2_MOST_COUNTED_TAGS
    uint64_t forgotten_tags = 0;       //!< how often one was dropped from `tags`
    uint64_t commands = 0, replies = 0;
    uint64_t empty_slots = 0, single_slots = 0, collided_slots = 0;
    //! The highest that a reader asked for and the sample rate cannot hold, or 0.
    double missed_link_frequency = 0;
};

} // namespace gr::backscatter
