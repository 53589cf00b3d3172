// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/outcomes.h"
#include "tag_model.h"
#include <cmath>
#include <utility>

namespace gr::backscatter::kernel {

//! What became of one candidate.
struct tone_attempt {
    const char* outcome;
    std::optional<tone_detection> frame = std::nullopt;  //!< if a tag is there beyond doubt
    std::optional<tag_model> matched_tag = std::nullopt; //!< whose waveforms gave that frame
};

//! By the candidate's place, in seconds.
using tone_attempts = std::multimap<double, tone_attempt>;

//! Whether nothing is gained by reading it again with more care, or with more repeats.
inline bool is_settled(const frame_reading& reading, const tone_config& config)
{
    return reading.is_intact && (config.format->has_strong_check() || !config.equalise ||
                                 reading.confidence >= outcome::CLEAR_CONFIDENCE);
}

//! The paper's detector believes any check.
inline tone_detection detection_of(frame_reading reading, const tone_config& config)
{
    tone_detection frame;
    frame.bits = std::move(reading.air_bits);
    frame.confidence = reading.confidence;
    frame.intact = reading.is_intact;
    frame.is_possible = reading.is_possible;
    frame.is_proven =
        frame.intact && (!config.equalise || config.format->vouches_for(frame.bits));
    return frame;
}

//! Of a frame that was read to its end.
inline const char* outcome_of(const tone_detection& frame, const tone_config& config)
{
    if (!frame.is_possible)
        return outcome::CONSTANT;
    return outcome::of_frame(config, frame.intact, frame.confidence >= config.min_confidence);
}

//! \p soft_bits are positive for a 1.
inline frame_trace trace_of(std::vector<float> soft_bits, const bit_vector& bits)
{
    float size = 0;
    for (const float soft : soft_bits)
        size += std::abs(soft) / soft_bits.size();
    frame_trace trace{ std::move(soft_bits), {} };
    for (size_t k = 0; k < trace.values.size(); k++)
        trace.decisions.push_back(bits[k] ? size : -size);
    return trace;
}

//! How many symbols a frame takes with \p bits after the known ones.
inline size_t symbols_for(const tone_config& config, size_t bits)
{
    const size_t per_symbol = config.plan.bits_per_symbol();
    return (config.known_bits.size() + bits + per_symbol - 1) / per_symbol;
}

} // namespace gr::backscatter::kernel
