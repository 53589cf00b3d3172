// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/deframer_block.h"
#include "fm_tags.h"
#include "kernel/links/fm/fm_finder.h"
#include <gnuradio/backscatter/fm/tone_deframer.h>

namespace gr::backscatter {

deframer::sptr make_tone_deframer(const tone_config& config, pdu_maker<tone_detection> make_pdu)
{
    const auto read_tag = [](kernel::fm_finder& finder, const tag_t& tag, int64_t ahead) {
        if (const auto levels = tags::levels_in(tag))
            finder.note_levels(ahead, *levels);
        if (auto sidebands = tags::sidebands_in(tag))
            finder.push_sidebands(ahead, std::move(*sidebands));
    };
    return gnuradio::make_block_sptr<deframer_block<kernel::fm_finder, tone_detection>>(
        "tone_deframer", config, std::move(make_pdu), read_tag);
}

} // namespace gr::backscatter
