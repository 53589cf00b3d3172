// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_block.h"
#include "fm_tags.h"
#include "kernel/links/fm/tag_audio.h"
#include <gnuradio/backscatter/fm/fm_detector.h>

namespace gr::backscatter {
namespace {

class fm_detector_impl final
    : public converter_block<fm_detector, kernel::tag_audio, gr_complex, float>
{
public:
    explicit fm_detector_impl(const fm_config& config)
        : gr::block("fm_detector", one(sizeof(gr_complex)), one(sizeof(float))),
          converter_block(
              [config] { return kernel::tag_audio(config); }, config.sample_rate, FM_AUDIO_RATE)
    {
    }

private:
    void after_work(kernel::tag_audio& kernel, uint64_t first) override
    {
        for (const auto& [position, content] : kernel.take_reports()) {
            const auto [key, value] =
                std::visit([](const auto& each) { return tags::key_and_value(each); }, content);
            add_item_tag(0, first + position, key, value);
        }
    }
};

} // namespace

fm_detector::sptr fm_detector::make(const fm_config& config)
{
    if (!(config.sample_rate > 0 && config.deviation > 0))
        throw std::invalid_argument("the sample rate and the deviation must be positive");
    return gnuradio::make_block_sptr<fm_detector_impl>(config);
}

} // namespace gr::backscatter
