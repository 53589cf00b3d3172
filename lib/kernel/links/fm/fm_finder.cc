// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm_finder.h"
#include <limits>
#include <tuple>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr double NEVER = std::numeric_limits<double>::infinity();
// Blocks come with the audio of their start, so this much audio without one means a pause.
constexpr double PAUSE_SECONDS = 1e-3;
// What is learnt changes what is found, so both routes go in fixed steps of audio.
constexpr size_t STEP_SAMPLES = 256;

//! Of two good readings the audio's is taken, so that a strong tag's figures are all of a kind.
auto merit(const tone_attempt& attempt)
{
    const auto& frame = attempt.frame;
    const double trust = !frame             ? 0
                         : frame->is_proven ? 2 + !frame->is_matched
                                            : frame->confidence;
    return std::tuple(attempt.outcome == outcome::PACKET,
                      frame.has_value(),
                      attempt.outcome != outcome::NOISE,
                      trust,
                      frame && !frame->is_matched,
                      frame ? frame->tone_snr : 0);
}

} // namespace

fm_finder::fm_finder(tone_config config)
    : d_config(std::move(config)),
      d_can_match(matched_finder::suits(d_config)),
      d_tones(d_config),
      d_tags(d_config)
{
}

void fm_finder::note_levels(int64_t ahead, fm_levels levels)
{
    d_levels[(d_audio_samples + ahead) / FM_AUDIO_RATE] = levels;
}

void fm_finder::push_sidebands(int64_t ahead, sideband_block block)
{
    if (d_can_match)
        d_blocks.emplace_back(d_audio_samples + ahead, std::move(block));
}

void fm_finder::push(const float* audio, size_t count, std::vector<tone_detection>& out)
{
    while (count > 0) {
        const size_t length = std::min(count, STEP_SAMPLES - d_audio.size());
        d_audio.insert(d_audio.end(), audio, audio + length);
        audio += length, count -= length, d_audio_samples += length;
        if (d_audio.size() == STEP_SAMPLES)
            take_step(out);
    }
}

void fm_finder::take_step(std::vector<tone_detection>& out)
{
    take_audio();
    if (d_matched && d_matched->end() + PAUSE_SECONDS < d_audio_samples / FM_AUDIO_RATE)
        end_matching();
    release_before(
        std::min(d_tones.settled_until(), d_matched ? d_matched->settled_until() : NEVER), out);
}

void fm_finder::take_audio()
{
    for (; !d_blocks.empty() && d_blocks[0].first < d_audio_samples; d_blocks.pop_front()) {
        const auto& [position, block] = d_blocks[0];
        if (d_matched && !d_matched->continues_with(block))
            end_matching();
        if (!d_matched)
            d_matched.emplace(d_config, d_tags, block, position / FM_AUDIO_RATE);
        d_matched->push(block, d_attempts);
    }
    d_tones.push(d_audio.data(), d_audio.size(), d_attempts);
    d_audio.clear();
}

void fm_finder::end_matching()
{
    d_matched->finish(d_attempts);
    d_matched.reset();
}

void fm_finder::finish(std::vector<tone_detection>& out)
{
    take_audio();
    d_tones.finish(d_attempts);
    if (d_matched)
        d_matched->finish(d_attempts);
    release_before(NEVER, out);
    d_matched.reset();
    d_blocks.clear();
    d_audio_samples = 0;
    d_levels.clear();
    d_last_packet.reset();
}

//! Attempts within a symbol of each other are of one frame, and only the best counts.
void fm_finder::release_before(double seconds, std::vector<tone_detection>& out)
{
    const double symbol = 1.0 / d_config.plan.symbol_rate;
    const auto beats = [](const placed_attempt& a, const placed_attempt& b) {
        return merit(a.second) > merit(b.second);
    };
    auto next = d_attempts.begin();
    for (; next != d_attempts.end() && next->first < seconds - symbol; ++next) {
        release_best(next->first, out);
        if (auto loser = d_best.enter(std::move(*next), next->first + symbol, beats))
            d_beaten.push_back(std::move(loser->second));
    }
    d_attempts.erase(d_attempts.begin(), next);
    release_best(seconds - symbol, out);
    while (d_levels.size() > 1 && std::next(d_levels.begin())->first < seconds - 2 * symbol)
        d_levels.erase(d_levels.begin());
}

void fm_finder::release_best(double seconds, std::vector<tone_detection>& out)
{
    std::optional<placed_attempt> winner = d_best.release(seconds);
    if (!winner)
        return;
    if (auto& [place, best] = *winner; !is_inside_last_packet(place, best)) {
        d_outcomes[best.outcome]++;
        if (best.outcome == outcome::PACKET) {
            d_last_packet = best.frame;
            learn_from(best);
        }
        if (best.outcome == outcome::PACKET || (best.frame && d_config.keep_bad)) {
            const auto after = d_levels.upper_bound((place + best.frame->end) / 2);
            if (after != d_levels.begin())
                best.frame->levels = std::prev(after)->second;
            out.push_back(std::move(*best.frame));
        }
    }
    d_beaten.clear();
}

//! Near its threshold the discriminator is a poor start, and a matched reading may serve.
void fm_finder::learn_from(const tone_attempt& packet)
{
    if (!d_matched)
        return;
    std::optional<tag_sighting> seen = d_matched->study(packet);
    for (const tone_attempt& other : d_beaten) {
        if (!seen && other.matched_tag && other.frame->bits == packet.frame->bits)
            seen = d_matched->study(other);
    }
    if (seen)
        d_tags.learn(*seen);
}

//! Another tag's frame can be, if its CRC says so.
bool fm_finder::is_inside_last_packet(double place, const tone_attempt& attempt) const
{
    if (!d_last_packet)
        return false;
    const auto& frame = attempt.frame;
    const double half_symbol = 0.5 / d_config.plan.symbol_rate;
    return place < d_last_packet->end - half_symbol &&
           !(frame && frame->is_proven && frame->bits != d_last_packet->bits);
}

} // namespace gr::backscatter::kernel
