// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/branch_kernel.h"
#include "kernel/links/ook/any_envelope.h"
#include "kernel/links/ook/tag_comparator.h"
#include <gnuradio/backscatter/ook/envelope_detector.h>

namespace gr::backscatter {
namespace {

struct envelope_kernel final : branch_kernel<kernel::any_envelope> {
    using branch_kernel::branch_kernel;

    void update(stage_findings& found, size_t) const override
    {
        replace_broadcast(found, d_kernel.findings());
    }
};

struct comparator : kernel::tag_comparator {
    using tag_comparator::tag_comparator;

    void push(const float* envelope, size_t count, std::vector<float>& out)
    {
        out.resize(out.size() + count);
        compare(envelope, count, out.data() + out.size() - count);
    }

    void finish(std::vector<float>&) {}
};

} // namespace

converter_design envelope_detector(const envelope_config& config, unsigned branches)
{
    const double rate = config.chip_rate * config.samples_per_chip;
    if (!config.iq_input)
        return design_of<plain_kernel<kernel::box_resampler, float, float>>(
            "envelope_detector", config.sample_rate, rate, config.inputs_per_output());
    converter_design design = design_of<envelope_kernel>(
        "envelope_detector", config.sample_rate, rate, config, branches);
    design.output_width = branches;
    return design;
}

converter_design analog_receiver(const envelope_config& envelope,
                                 const comparator_config& config)
{
    const double rate = envelope.chip_rate * envelope.samples_per_chip;
    return chained(
        envelope_detector(envelope),
        design_of<plain_kernel<comparator, float, float>>("comparator", rate, rate, config));
}

} // namespace gr::backscatter
