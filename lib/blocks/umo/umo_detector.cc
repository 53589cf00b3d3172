// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_kernel.h"
#include "kernel/links/umo/antenna_pair.h"
#include <gnuradio/backscatter/umo/umo_detector.h>

namespace gr::backscatter {
namespace {

struct umo_kernel final : plain_kernel<kernel::antenna_pair, gr_complex, float, 2> {
    using plain_kernel::plain_kernel;

    void update(stage_findings& found, size_t count) const override
    {
        found["samples"] += count;
        found["coherent"] += count * d_kernel.is_coherent();
    }
};

} // namespace

converter_design umo_detector(double sample_rate, double chip_rate, bool projects)
{
    return design_of<umo_kernel>("umo_detector",
                                 sample_rate,
                                 chip_rate * kernel::product_block::SAMPLES_PER_CHIP,
                                 sample_rate / chip_rate,
                                 projects);
}

} // namespace gr::backscatter
