// SPDX-License-Identifier: GPL-3.0-or-later
#include "deframer_block.h"
#include "kernel/fm/tone_finder.h"
#include <gnuradio/backscatter/tone_deframer.h>

namespace gr::backscatter {

deframer::sptr make_tone_deframer(const tone_config& config, pdu_maker<tone_detection> make_pdu)
{
    const auto read_levels = [](kernel::tone_finder& finder, const tag_t& tag, int64_t ahead) {
        if (pmt::eq(tag.key, tags::FM_LEVELS) && pmt::is_f32vector(tag.value) &&
            pmt::length(tag.value) == 2)
            finder.note_levels(
                ahead, { pmt::f32vector_ref(tag.value, 0), pmt::f32vector_ref(tag.value, 1) });
    };
    return gnuradio::make_block_sptr<deframer_block<kernel::tone_finder, tone_detection>>(
        "tone_deframer", config, std::move(make_pdu), read_levels);
}

} // namespace gr::backscatter
