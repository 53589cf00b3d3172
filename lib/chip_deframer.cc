// SPDX-License-Identifier: GPL-3.0-or-later
#include "deframer_block.h"
#include "kernel/frame_finder.h"
#include <gnuradio/backscatter/chip_deframer.h>

namespace gr::backscatter {

deframer::sptr make_chip_deframer(const deframer_config& config, pdu_maker<detection> make_pdu)
{
    return gnuradio::make_block_sptr<deframer_block<kernel::frame_finder, detection>>(
        "chip_deframer", config, std::move(make_pdu));
}

} // namespace gr::backscatter
