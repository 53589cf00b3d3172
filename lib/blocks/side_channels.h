// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/side_channels.h"
#include "stream_tags.h"

#include <gnuradio/block_detail.h>

namespace gr::backscatter {

//! Sends what a demodulator has besides its output. \p first is the item where it began.
inline void
tag_side_channels(gr::block& block, uint64_t first, const kernel::side_channels& side)
{
    const auto add = [&](int64_t position, const pmt::pmt_t& key, const pmt::pmt_t& value) {
        gr::tag_t tag;
        tag.offset = first + position, tag.key = key, tag.value = value;
        block.detail()->add_item_tag(0, tag);
    };
    for (const auto& [position, envelopes] : side.stations) {
        const pmt::pmt_t all = pmt::make_vector(envelopes.size(), pmt::PMT_NIL);
        for (size_t k = 0; k < envelopes.size(); k++)
            pmt::vector_set(all, k, pmt::init_f32vector(envelopes[k].size(), envelopes[k]));
        add(position, tags::OTHER_STATIONS, all);
    }
    for (const auto& [position, phases] : side.phases)
        add(position, tags::PHASES, pmt::init_f32vector(phases.size(), phases));
    for (const auto& [position, notes] : side.notes)
        add(position, tags::NOTES, pmt::init_f64vector(notes.size(), notes));
    for (const auto& [position, span] : side.erasures)
        add(position, tags::ERASURE, pmt::init_f64vector(span.size(), span));
}

} // namespace gr::backscatter
