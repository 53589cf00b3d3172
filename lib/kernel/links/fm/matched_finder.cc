// SPDX-License-Identifier: GPL-3.0-or-later
#include "matched_finder.h"

namespace gr::backscatter::kernel {

namespace {

// A tag counts as strong for a little longer than it is.
constexpr double LOOK_BACK_SECONDS = 0.008;
// From the end of a frame until it is known to be a packet.
constexpr double DELAY_SYMBOLS = 12, DELAY_SECONDS = 0.03;

} // namespace

matched_finder::matched_finder(const tone_config& config,
                               const tag_memory& tags,
                               const sideband_block& first,
                               double origin)
    : d_config(config),
      d_tags(tags),
      d_known(config),
      d_origin(origin),
      d_symbol_seconds(1.0 / config.plan.symbol_rate),
      d_store(first, symbol_shapes(config, tag_model::ideal(config)).sample_rate())
{
}

bool matched_finder::suits(const tone_config& config)
{
    return config.matched_deviation > 0 && !known_symbols(config).values.empty();
}

bool matched_finder::continues_with(const sideband_block& block) const
{
    return block.number == d_next_block && block.mirror.empty() == (d_store.sidebands() == 1);
}

void matched_finder::push(const sideband_block& block, tone_attempts& out)
{
    d_next_block = block.number + 1;
    d_store.append(block);
    if (!block.is_strong)
        d_weak_until = d_store.end_of_signal();
    read(false, out);

    const double studied = (FITTED_SYMBOLS + DELAY_SYMBOLS) * d_symbol_seconds + DELAY_SECONDS;
    double needed = std::min(d_searched_until, d_store.end_of_signal() - studied);
    for (const listener& each : d_listeners) {
        for (const matched_frame& frame : each.frames)
            needed = std::min(needed, frame.next_needed());
    }
    d_store.forget_before(needed - 2 * d_symbol_seconds);
}

void matched_finder::finish(tone_attempts& out)
{
    d_store.append_silence((2 * d_known.values.size() + 2) * d_symbol_seconds);
    read(true, out);
}

double matched_finder::settled_until() const
{
    double settled = d_searched_until - d_known.skipped.size() * d_symbol_seconds;
    for (const listener& each : d_listeners) {
        if (!each.frames.empty())
            settled = std::min(settled, each.frames.front().place());
    }
    return d_origin + settled;
}

std::optional<tag_sighting> matched_finder::study(const tone_attempt& packet) const
{
    const tone_detection& frame = *packet.frame;
    bit_vector bits = d_config.known_bits;
    bits.insert(bits.end(), frame.bits.begin(), frame.bits.end());
    known_frame known{ symbols_of(bits, d_config.plan),
                       frame.end - d_origin,
                       frame.clock_error };
    // What fills up a last symbol is not known.
    known.end -= (symbols_for(d_config, frame.bits.size()) - known.symbols.size()) *
                 d_symbol_seconds / (1 + frame.clock_error);
    return packet.matched_tag ? refit_waveforms(d_config, d_store, known, *packet.matched_tag)
                              : fit_waveforms(d_config, d_store, known);
}

//! A tag that has changed gets a new search, which takes over where the old one had got to.
void matched_finder::choose_listeners()
{
    const bool is_weak = d_searched_until < d_weak_until;
    const auto& sought = d_tags.sought();
    for (listener& each : d_listeners) {
        const auto is_own = [&](const auto& tag) { return tag.version == each.version; };
        if (!is_weak || std::none_of(sought.begin(), sought.end(), is_own))
            each.search.reset();
    }
    d_listeners.remove_if(
        [](const listener& each) { return !each.search && each.frames.empty(); });

    for (const tag_memory::sought_tag& tag : sought) {
        const auto seeks_it = [&](const listener& each) {
            return each.search && each.version == tag.version;
        };
        if (is_weak && std::none_of(d_listeners.begin(), d_listeners.end(), seeks_it)) {
            listener& own = d_listeners.emplace_back(d_config, tag);
            own.search.emplace(
                own.shapes, d_known, d_store.centre_hz(), tag.range, d_searched_until);
        }
    }
}

void matched_finder::read(bool has_ended, tone_attempts& out)
{
    choose_listeners();
    double searched = d_store.end_of_signal() - LOOK_BACK_SECONDS;
    for (listener& each : d_listeners) {
        read(each, has_ended, out);
        if (each.search)
            searched = std::min(searched, each.search->horizon());
    }
    d_searched_until = std::max(d_searched_until, searched);
}

void matched_finder::read(listener& own, bool has_ended, tone_attempts& out)
{
    std::deque<matched_candidate> found;
    if (own.search)
        own.search->advance(d_store, found);
    for (const matched_candidate& candidate : found) {
        const auto includes_it = [&](const matched_frame& each) {
            return each.includes(candidate);
        };
        if (std::none_of(own.frames.begin(), own.frames.end(), includes_it))
            own.frames.emplace_back(d_config, d_known, own.shapes, candidate);
    }

    own.frames.remove_if([&](matched_frame& frame) {
        const bool is_done = frame.advance(d_store, has_ended);
        if (is_done && frame.result()) {
            tone_attempt& attempt =
                out.emplace(d_origin + frame.place(), *frame.result())->second;
            if (attempt.frame)
                attempt.frame->start += d_origin, attempt.frame->end += d_origin;
        }
        return is_done;
    });
}

} // namespace gr::backscatter::kernel
