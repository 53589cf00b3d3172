// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_kernel.h"
#include "blocks/frame_reader.h"
#include "kernel/plugins/symbol_finder.h"
#include "kernel/plugins/window_cutter.h"
#include <gnuradio/backscatter/plugins/symbol_blocks.h>

namespace gr::backscatter {
namespace {

class score_reader final : public plain_reader<kernel::symbol_finder, detection>
{
public:
    score_reader(maker make_pdu, const deframer_config& config)
        : plain_reader(std::move(make_pdu), config), d_symbols(config.symbols())
    {
    }

    void push(const float* rows, size_t count) override
    {
        plain_reader::push(rows, count * d_symbols);
    }

private:
    const unsigned d_symbols;
};

} // namespace

converter_design symbol_demodulator(const window_config& config, window_scorer score)
{
    converter_design design = design_of<plain_kernel<kernel::window_cutter, gr_complex, float>>(
        "symbol_demodulator",
        config.sample_rate,
        config.symbol_rate * config.positions,
        config,
        score);
    design.output_width = config.symbols;
    return design;
}

deframer_design symbol_deframer(const deframer_config& config, pdu_maker<detection> make_pdu)
{
    deframer_design design = reader_design<score_reader>(
        "symbol_deframer", config.chip_rate * config.samples_per_chip, make_pdu, config);
    design.input_width = config.symbols();
    return design;
}

} // namespace gr::backscatter
