// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/frame_check.h>
#include <algorithm>
#include <cmath>
#include <map>
#include <string>

namespace gr::backscatter::kernel {

using outcome_counts = std::map<std::string, uint64_t>;

//! What can become of a candidate (docs/command-line.md). Each has one address, to compare.
namespace outcome {

inline constexpr char PACKET[] = "packet", NOISE[] = "noise", CUT_OFF[] = "cut_off",
                      CODING[] = "coding", SYNC[] = "sync", HEADER[] = "header",
                      UNCERTAIN[] = "uncertain", CRC[] = "crc", CONSTANT[] = "constant",
                      POLARITY[] = "polarity", AMBIGUOUS[] = "ambiguous",
                      COLLISION[] = "collision";

//! A frame whose own bits are this sure is not weak, whatever its rivals cost it.
inline constexpr double CLEAR_CONFIDENCE = 0.999;

//! Beyond odds of 4, what no model foresees is likelier than the noise that it does.
inline double tempered(double confidence)
{
    constexpr double MODELLED_LOG_ODDS = 1.4, UNMODELLED_SHARE = 0.7;
    const double beyond =
        std::log(confidence / std::max(1 - confidence, 1e-12)) - MODELLED_LOG_ODDS;
    return beyond > 0 ? 1 / (1 + std::exp(-MODELLED_LOG_ODDS - UNMODELLED_SHARE * beyond))
                      : confidence;
}

//! Of a frame that was read to its end. Its confidence matters only if no CRC vouches for it.
inline const char* of_frame(const frame_check& check, bool is_intact, bool is_confident)
{
    if (check.check_bits > 0 && !is_intact)
        return CRC;
    return is_confident || check.format->has_strong_check() ? PACKET : UNCERTAIN;
}

} // namespace outcome
} // namespace gr::backscatter::kernel
