// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_audio.h"
#include "multiplex.h"

namespace gr::backscatter::kernel {
namespace {

constexpr int64_t BLOCKS_PER_REPORT = 8;
// A tuning error is DC. It is learnt quickly, and then so slowly that no bass is lost.
constexpr double SHORTEST_DC_MEMORY = 0.05 * FM_AUDIO_RATE, DC_MEMORY = FM_AUDIO_RATE;

} // namespace

tag_audio::tag_audio(const fm_config& config)
    : d_combiner(config), d_discriminator(config, d_combiner.rate())
{
    if (config.stereo)
        d_stereo.emplace(d_combiner.rate(), config.follow_subcarrier);
    else
        d_mono.emplace(d_combiner.rate(), FM_AUDIO_RATE, AUDIO_BAND);
}

void tag_audio::push(const gr_complex* samples, size_t count, std::vector<float>& out)
{
    d_combiner.push(samples, count, d_blocks);
    demodulate(false, out);
}

void tag_audio::finish(std::vector<float>& out)
{
    d_combiner.finish(d_blocks);
    demodulate(true, out);
}

std::vector<tag_audio::report> tag_audio::take_reports()
{
    std::vector<report> due;
    for (; !d_reports.empty() && d_reports[0].position < d_audio_made; d_reports.pop_front())
        due.push_back(std::move(d_reports[0]));
    return due;
}

void tag_audio::demodulate(bool has_ended, std::vector<float>& out)
{
    const size_t before = out.size();
    for (tag_block& block : d_blocks) {
        const double seconds = d_blocks_seen * channelizer::BLOCK / d_combiner.rate();
        const int64_t position = seconds * FM_AUDIO_RATE;
        if (d_blocks_seen++ % BLOCKS_PER_REPORT == 0)
            d_reports.push_back({ position, block.levels });
        if (block.sidebands)
            d_reports.push_back({ position, std::move(*block.sidebands) });
        d_discriminator.push(block, d_multiplex);
        convert(out);
    }
    d_blocks.clear();
    if (has_ended) {
        d_discriminator.finish(d_multiplex);
        convert(out);
        d_mono ? d_mono->finish(out) : d_stereo->finish(out);
    }
    remove_dc(out.data() + before, out.size() - before);
}

void tag_audio::convert(std::vector<float>& out)
{
    if (d_mono)
        d_mono->push(d_multiplex.data(), d_multiplex.size(), out);
    else
        d_stereo->push(d_multiplex.data(), d_multiplex.size(), out);
    d_multiplex.clear();
}

void tag_audio::remove_dc(float* audio, size_t count)
{
    for (size_t i = 0; i < count; i++, d_audio_made++) {
        audio[i] -= d_dc;
        d_dc += audio[i] / std::clamp<double>(d_audio_made, SHORTEST_DC_MEMORY, DC_MEMORY);
    }
}

} // namespace gr::backscatter::kernel
