// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/chips/deframer_config.h>
#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/fallible.h>
#include <gnuradio/backscatter/plugins/window_config.h>

namespace gr::backscatter {

//! \brief Samples to soft symbols, by a function of the user's. Each window's are given in
//! turn.
class BACKSCATTER_API symbol_demodulator : virtual public gr::block, public fallible
{
public:
    using sptr = std::shared_ptr<symbol_demodulator>;

    static sptr make(const window_config& config, window_scorer score);
};

//! For frames in those. A chip of \p config is a symbol, and its samples are the positions.
BACKSCATTER_API deframer::sptr make_symbol_deframer(const deframer_config& config,
                                                    pdu_maker<detection> make_pdu);

} // namespace gr::backscatter
