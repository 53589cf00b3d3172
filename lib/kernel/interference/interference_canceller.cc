// SPDX-License-Identifier: GPL-3.0-or-later
#include "interference_canceller.h"

#include <algorithm>

namespace gr::backscatter::kernel {
namespace {

// A search for lamps needs their harmonics, and keeps 0.2 s of samples.
constexpr double LEAST_LAMP_RATE = 2e3, MOST_LAMP_RATE = 1.1e6;

} // namespace

interference_canceller::interference_canceller(const interference_config& config)
    : d_stream(config.sample_rate), d_bursts(config.sample_rate, config.chip_rate)
{
    if (config.mirrored_hz > 0)
        d_spurs.emplace(config.sample_rate, config.mirrored_hz);
    if (config.slowest_square_hz > 0 && config.sample_rate >= LEAST_LAMP_RATE &&
        config.sample_rate <= MOST_LAMP_RATE)
        d_lamps.emplace(config.sample_rate, config.slowest_square_hz);
}

void interference_canceller::push(const gr_complex* samples, size_t count, bool is_last)
{
    d_stream.forget_before(d_taken, d_bursts.history() + (d_lamps ? d_lamps->history() : 0));
    d_stream.append(samples, count);
    // A block at a time, so that each stage finds the same state however the input was cut.
    while (d_stream.advance(is_last))
        clean(false);
    if (is_last)
        clean(true);
}

// A spur would upset a lamp's timing, and a blank would leave a hole in either.
void interference_canceller::clean(bool has_ended)
{
    int64_t end = d_spurs ? d_spurs->advance(d_stream, has_ended) : d_stream.end();
    if (d_lamps)
        end = d_lamps->advance(d_stream, end, has_ended);
    d_stream.restore(d_bursts.advance(d_stream, end, has_ended));
}

const gr_complex* interference_canceller::take(size_t count)
{
    d_taken += count;
    return d_stream.output_at(d_taken - count);
}

void interference_canceller::list_erasures(double scale,
                                           int64_t first,
                                           int64_t end,
                                           side_channels& side)
{
    auto& blanks = d_bursts.blanks();
    for (; !blanks.empty() && blanks[0].first * scale < end; blanks.pop_front()) {
        const double from = blanks[0].first * scale, to = blanks[0].end * scale;
        const int64_t position = std::max<int64_t>(first, from);
        side.erasures.push_back({ position, { from - position, to - position } });
    }
}

} // namespace gr::backscatter::kernel
