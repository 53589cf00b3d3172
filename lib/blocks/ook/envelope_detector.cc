// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/branch_kernel.h"
#include "kernel/links/ook/any_envelope.h"
#include "kernel/links/ook/tag_comparator.h"
#include <gnuradio/backscatter/ook/envelope_detector.h>

namespace gr::backscatter {
namespace {

class comparing_kernel final : public converter_kernel
{
public:
    comparing_kernel(std::unique_ptr<converter_kernel> envelope,
                     const comparator_config& config)
        : d_envelope(std::move(envelope)), d_comparator(config)
    {
    }

    output push(const float* const* inputs, size_t count) override
    {
        return compare(d_envelope->push(inputs, count));
    }

    output finish() override { return compare(d_envelope->finish()); }

private:
    output compare(output envelope)
    {
        d_levels.resize(envelope.size);
        d_comparator.compare(envelope.floats, envelope.size, d_levels.data());
        return output_of(d_levels);
    }

    const std::unique_ptr<converter_kernel> d_envelope;
    kernel::tag_comparator d_comparator;
    std::vector<float> d_levels;
};

} // namespace

converter_design envelope_detector(const envelope_config& config, unsigned branches)
{
    const double rate = config.chip_rate * config.samples_per_chip;
    if (!config.iq_input)
        return design_of<plain_kernel<kernel::box_resampler, float, float>>(
            "envelope_detector", config.sample_rate, rate, config.inputs_per_output());
    converter_design design = design_of<branch_kernel<kernel::any_envelope>>(
        "envelope_detector", config.sample_rate, rate, config, branches);
    design.output_width = branches;
    return design;
}

converter_design analog_receiver(const envelope_config& envelope,
                                 const comparator_config& config)
{
    converter_design design = envelope_detector(envelope);
    design.make_kernel = [config, make_envelope = design.make_kernel] {
        return std::make_unique<comparing_kernel>(make_envelope(), config);
    };
    return design;
}

} // namespace gr::backscatter
