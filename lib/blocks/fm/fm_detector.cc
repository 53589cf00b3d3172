// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_kernel.h"
#include "fm_tags.h"
#include "kernel/links/fm/tag_audio.h"
#include <gnuradio/backscatter/fm/fm_detector.h>

namespace gr::backscatter {
namespace {

struct sideband_kernel final : plain_kernel<kernel::station_canceller, gr_complex, float> {
    using plain_kernel::plain_kernel;

    output complete(std::vector<float>& sidebands) override
    {
        for (const auto& [position, power] : d_kernel.take_station_powers())
            add_tag(position, tags::STATION_POWER, pmt::from_double(power));
        return output_of(sidebands);
    }
};

struct audio_kernel final : plain_kernel<kernel::tag_audio, gr_complex, float> {
    using plain_kernel::plain_kernel;

    void read(const tag_t& tag, int64_t ahead) override
    {
        if (pmt::eq(tag.key, tags::STATION_POWER) && pmt::is_real(tag.value))
            d_kernel.note_station(ahead, pmt::to_double(tag.value));
    }

    output complete(std::vector<float>& audio) override
    {
        for (const auto& [position, content] : d_kernel.take_reports()) {
            const auto [key, value] =
                std::visit([](const auto& each) { return tags::key_and_value(each); }, content);
            add_tag(position, key, value);
        }
        return output_of(audio);
    }
};

double checked_sideband_rate(const fm_config& config)
{
    if (!(config.sample_rate > 0 && config.deviation > 0))
        throw std::invalid_argument("the sample rate and the deviation must be positive");
    return kernel::sideband_rate(config);
}

} // namespace

converter_design fm_sidebands(const fm_config& config)
{
    converter_design design = design_of<sideband_kernel>(
        "fm_sidebands", config.sample_rate, checked_sideband_rate(config), config);
    design.output_width = 2 * config.sidebands();
    return design;
}

converter_design fm_detector(const fm_config& config)
{
    converter_design design = design_of<audio_kernel>(
        "fm_detector", checked_sideband_rate(config), FM_AUDIO_RATE, config);
    design.input_width *= config.sidebands();
    return design;
}

} // namespace gr::backscatter
