// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "discriminator.h"
#include "stereo_decoder.h"
#include <optional>
#include <variant>

namespace gr::backscatter::kernel {

//! From a station_canceller's sidebands to the tag's audio, not shifted in time.
class tag_audio
{
public:
    struct report {
        int64_t position; //!< in the audio
        std::variant<fm_levels, sideband_block> content;
    };

    explicit tag_audio(const fm_config& config);

    void note_station(int64_t ahead, float power) { d_combiner.note_station(ahead, power); }
    void push(const gr_complex* samples, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);

    //! The reports that fall in the audio given since the last call.
    std::vector<report> take_reports();

private:
    void demodulate(bool has_ended, std::vector<float>& out);
    void convert(std::vector<float>& out);
    void remove_dc(float* audio, size_t count);

    sideband_combiner d_combiner;
    discriminator d_discriminator;
    std::optional<rate_converter<float>> d_mono;
    std::optional<stereo_decoder> d_stereo;
    std::vector<tag_block> d_blocks;
    std::vector<float> d_multiplex;
    std::deque<report> d_reports;
    int64_t d_blocks_seen = 0, d_audio_made = 0;
    double d_dc = 0;
};

} // namespace gr::backscatter::kernel
