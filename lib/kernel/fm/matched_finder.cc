// SPDX-License-Identifier: GPL-3.0-or-later
#include "matched_finder.h"

namespace gr::backscatter::kernel {
namespace {

// A tag's frequency is off by its clock's error times the shift.
constexpr double FREQUENCY_TOLERANCE = 70e-6;

} // namespace

matched_finder::matched_finder(const tone_config& config,
                               const sideband_block& first,
                               double origin)
    : d_config(config),
      d_known(config),
      d_shapes(config.plan, config.matched_deviation),
      d_origin(origin),
      d_store(first, d_shapes.sample_rate()),
      d_search(d_shapes, d_known.values, first.centre_hz, FREQUENCY_TOLERANCE * config.shift)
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
    read(false, out);
    double needed = d_search.horizon();
    for (const matched_frame& frame : d_frames)
        needed = std::min(needed, frame.next_needed());
    d_store.forget_before(needed - d_shapes.seconds());
}

void matched_finder::finish(tone_attempts& out)
{
    d_store.append_silence((2 * d_known.values.size() + 2) * d_shapes.seconds());
    read(true, out);
}

double matched_finder::settled_until() const
{
    const double searched = d_search.horizon() - d_known.first * d_shapes.seconds();
    return d_origin + (d_frames.empty() ? searched : d_frames.front().place());
}

void matched_finder::read(bool has_ended, tone_attempts& out)
{
    std::deque<matched_candidate> found;
    d_search.advance(d_store, found);
    for (const matched_candidate& candidate : found) {
        const auto includes_it = [&](const matched_frame& each) {
            return each.includes(candidate);
        };
        if (std::none_of(d_frames.begin(), d_frames.end(), includes_it))
            d_frames.emplace_back(d_config, d_known, d_shapes, candidate);
    }
    d_frames.remove_if([&](matched_frame& frame) {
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
