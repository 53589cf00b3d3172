// SPDX-License-Identifier: GPL-3.0-or-later
#include "hop_search.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/vectors.h"

#include <algorithm>

namespace gr::backscatter::kernel::gen2 {
namespace {

// A hop changes how far the carrier turns in a lag. The long lag shows one from 20 kHz up, and
// the short one those that turn the long one by whole turns.
constexpr double SHORT_LAG_SECONDS = 0.4e-6;
constexpr size_t LONG_LAGS = 7, BLOCK_LAGS = 64;
constexpr float LEAST_TURN = 0.35f; // radians

size_t before_turn(const gr_complex* samples, size_t count, size_t lag, size_t block)
{
    if (count < lag + 2 * block)
        return count;
    const size_t last = count - lag - block;
    const auto turn_at = [&](size_t first) {
        first = std::min(first, last);
        return correlate(samples + first + lag, samples + first, block);
    };
    const gr_complex before = turn_at(0);
    for (size_t first = block; first < last + block; first += block) {
        if (!(std::abs(angle_of(times_conj(turn_at(first), before))) > LEAST_TURN))
            continue;
        // Up to the hop, each pair of samples is nearer to the old turn than to the new.
        const gr_complex after = turn_at(first + block);
        const gr_complex towards_old = before / std::abs(before) - after / std::abs(after);
        size_t hop = first - block;
        float lead = 0;
        for (size_t i = hop; i < std::min(first + block, count - lag); i++)
            if ((lead +=
                 times_conj(times_conj(samples[i + lag], samples[i]), towards_old).real()) > 0)
                lead = 0, hop = i;
        return std::max(hop, block);
    }
    return count;
}

} // namespace

size_t samples_before_hop(const gr_complex* samples, size_t count, double sample_rate)
{
    const size_t lag = std::max(1L, std::lround(SHORT_LAG_SECONDS * sample_rate));
    const size_t found = before_turn(samples, count, LONG_LAGS * lag, BLOCK_LAGS * lag);
    return found < count ? found : before_turn(samples, count, lag, BLOCK_LAGS * lag);
}

} // namespace gr::backscatter::kernel::gen2
