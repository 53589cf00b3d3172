// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_block.h"
#include "blocks/deframer_block.h"
#include "kernel/plugins/symbol_finder.h"
#include "kernel/plugins/window_cutter.h"
#include <gnuradio/backscatter/plugins/symbol_blocks.h>

namespace gr::backscatter {
namespace {

class symbol_demodulator_impl final
    : public converter_block<symbol_demodulator, kernel::window_cutter, gr_complex, float>
{
public:
    symbol_demodulator_impl(const window_config& config, const window_scorer& score)
        : gr::block("symbol_demodulator", one(sizeof(gr_complex)), one(sizeof(float))),
          converter_block([=] { return kernel::window_cutter(config, score); },
                          config.sample_rate,
                          config.symbol_rate * config.positions * config.symbols)
    {
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        return guarded(d_logger, [&] {
            return converter_block::general_work(room, available, inputs, outputs);
        });
    }
};

} // namespace

symbol_demodulator::sptr symbol_demodulator::make(const window_config& config,
                                                  window_scorer score)
{
    return gnuradio::make_block_sptr<symbol_demodulator_impl>(config, score);
}

deframer::sptr make_symbol_deframer(const deframer_config& config,
                                    pdu_maker<detection> make_pdu)
{
    return gnuradio::make_block_sptr<deframer_block<kernel::symbol_finder, detection>>(
        "symbol_deframer", config, std::move(make_pdu));
}

} // namespace gr::backscatter
