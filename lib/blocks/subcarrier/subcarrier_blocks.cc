// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/branch_kernel.h"
#include "blocks/frame_reader.h"
#include "kernel/links/subcarrier/keying_detector.h"
#include "kernel/links/subcarrier/sensor_finder.h"
#include <gnuradio/backscatter/subcarrier/subcarrier_blocks.h>

namespace gr::backscatter {
namespace {

struct keying_kernel final : branch_kernel<kernel::keying_detector> {
    using branch_kernel::branch_kernel;

    void update(stage_findings& found, size_t) const override
    {
        found["carrier"] = found["carrier"] > 0 || d_kernel.has_seen_carrier();
        found["tones"] = found["tones"] > 0 || d_kernel.has_seen_tones();
        replace_broadcast(found, d_kernel.findings());
    }
};

} // namespace

converter_design subcarrier_detector(const keying_config& config)
{
    const unsigned tones = config.channels.tones.size();
    const unsigned own = config.gives_sidebands ? SIDEBAND_COLUMN + FLOATS_PER_TONE * tones
                         : tones > 2            ? tones
                                                : 1;
    const unsigned width = own + config.gives_path_squares * WIDTH_OF<gr_complex>;
    converter_design design =
        design_of<keying_kernel>("subcarrier_detector",
                                 config.channels.sample_rate,
                                 config.chip_rate * keying_config::SAMPLES_PER_CHIP,
                                 config,
                                 width);
    design.output_width = width;
    return design;
}

deframer_design sensor_reader(const sensor_config& config, pdu_maker<sensor_reading> make_pdu)
{
    using reader = plain_reader<kernel::sensor_finder, sensor_reading, gr_complex>;
    deframer_design design = reader_design<reader>(
        "sensor_reader", config.channels.sample_rate, std::move(make_pdu), config);
    design.takes_capture = true;
    return design;
}

} // namespace gr::backscatter
