// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

//! 8VSB, as ATSC A/53 Part 2 defines it.
namespace gr::backscatter::kernel::atsc {

constexpr double SYMBOL_RATE = 4.5e6 / 286 * 684;
constexpr double CHANNEL_HZ = 6e6;
//! The pilot is so far below the channel's centre, in turns a symbol.
constexpr double PILOT_TO_CENTRE = 0.25;
//! To each side of the pilot and of half the symbol rate, likewise.
constexpr double ROLL_OFF = CHANNEL_HZ / 2 / SYMBOL_RATE - PILOT_TO_CENTRE;

//! The levels are the odd numbers up to this, and the pilot is added to each.
constexpr int TOP_LEVEL = 7;
constexpr float PILOT_LEVEL = 1.25f;
constexpr float DATA_POWER = 21, SYMBOL_POWER = DATA_POWER + PILOT_LEVEL * PILOT_LEVEL;

constexpr int SEGMENT_SYMBOLS = 832;
constexpr std::array<float, 4> SEGMENT_SYNC = { 5, -5, -5, 5 };

} // namespace gr::backscatter::kernel::atsc
