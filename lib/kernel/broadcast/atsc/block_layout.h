// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "atsc_format.h"

//! The signal is filtered in overlapping blocks of symbols, by overlap-save.
namespace gr::backscatter::kernel::atsc {

constexpr int BLOCK_SYMBOLS = 8192;
//! The filters spoil a block's ends. These are the first symbol that is kept, and their count.
constexpr int KEPT_FIRST = 1280, KEPT_SYMBOLS = 6144;

//! A block's spectrum covers the channel, in bins of the symbol rate over BLOCK_SYMBOLS.
constexpr int CENTRE_BIN = BLOCK_SYMBOLS * (PILOT_TO_CENTRE + ROLL_OFF) + 1;
constexpr int BINS = 2 * CENTRE_BIN;
constexpr int PILOT_BIN = CENTRE_BIN - BLOCK_SYMBOLS * PILOT_TO_CENTRE;

//! The gain is constant in a cell. That is 1.5 µs, so it can follow the fastest tags.
constexpr int CELL_SYMBOLS = 16, CELLS = BLOCK_SYMBOLS / CELL_SYMBOLS;
constexpr int KEPT_FIRST_CELL = KEPT_FIRST / CELL_SYMBOLS,
              KEPT_CELLS = KEPT_SYMBOLS / CELL_SYMBOLS;

} // namespace gr::backscatter::kernel::atsc
