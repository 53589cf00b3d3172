// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_reader.h"
#include "fm_tags.h"
#include "kernel/links/fm/fm_finder.h"
#include <gnuradio/backscatter/fm/tone_deframer.h>

namespace gr::backscatter {
namespace {

struct audio_reader final : plain_reader<kernel::fm_finder, tone_detection> {
    using plain_reader::plain_reader;

    void read(const tag_t& tag, int64_t ahead) override
    {
        if (const auto levels = tags::levels_in(tag))
            d_finder.note_levels(ahead, *levels);
        if (auto sidebands = tags::sidebands_in(tag))
            d_finder.push_sidebands(ahead, std::move(*sidebands));
    }

    stage_findings findings() const override { return d_finder.findings(); }
};

} // namespace

deframer_design tone_deframer(const tone_config& config, pdu_maker<tone_detection> make_pdu)
{
    return reader_design<audio_reader>("tone_deframer", FM_AUDIO_RATE, make_pdu, config);
}

} // namespace gr::backscatter
