// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/links/fm/sideband_block.h"
#include <gnuradio/backscatter/fm/fm_config.h>
#include <gnuradio/tags.h>
#include <optional>

namespace gr::backscatter::tags {

//! From fm_sidebands: the power of the station that was cancelled, or 0.
inline const pmt::pmt_t STATION_POWER = pmt::mp("station_power");

// From an fm_detector to its tone_deframer. The sidebands are at another rate than the audio,
// and as tags they stay in step with it.
inline const pmt::pmt_t FM_LEVELS = pmt::mp("fm_levels");
inline const pmt::pmt_t FM_SIDEBANDS = pmt::mp("fm_sidebands");

inline std::pair<pmt::pmt_t, pmt::pmt_t> key_and_value(const fm_levels& levels)
{
    const auto [channel, station, sideband, phase, tag_to_noise] = levels;
    return { FM_LEVELS,
             pmt::init_f32vector(5, { channel, station, sideband, phase, tag_to_noise }) };
}

inline std::pair<pmt::pmt_t, pmt::pmt_t> key_and_value(const kernel::sideband_block& block)
{
    return { FM_SIDEBANDS,
             pmt::make_tuple(pmt::from_long(block.number),
                             pmt::from_double(block.sample_rate),
                             pmt::from_double(block.centre_hz),
                             pmt::from_bool(block.is_strong),
                             pmt::init_c32vector(block.named.size(), block.named),
                             pmt::init_c32vector(block.mirror.size(), block.mirror)) };
}

inline std::optional<fm_levels> levels_in(const tag_t& tag)
{
    if (!pmt::eq(tag.key, FM_LEVELS) || !pmt::is_f32vector(tag.value) ||
        pmt::length(tag.value) != 5)
        return std::nullopt;
    const std::vector<float> each = pmt::f32vector_elements(tag.value);
    return fm_levels{ each[0], each[1], each[2], each[3], each[4] };
}

inline std::optional<kernel::sideband_block> sidebands_in(const tag_t& tag)
{
    if (!pmt::eq(tag.key, FM_SIDEBANDS))
        return std::nullopt;
    const auto part = [&](size_t index) { return pmt::tuple_ref(tag.value, index); };
    const auto samples = [&](size_t index) { // PMT's own vector is filled one call at a time
        size_t count;
        const gr_complex* first = pmt::c32vector_elements(part(index), count);
        return std::vector<gr_complex>(first, first + count);
    };
    return kernel::sideband_block{ pmt::to_long(part(0)),
                                   pmt::to_double(part(1)),
                                   pmt::to_double(part(2)),
                                   pmt::to_bool(part(3)),
                                   samples(4),
                                   samples(5) };
}

} // namespace gr::backscatter::tags
