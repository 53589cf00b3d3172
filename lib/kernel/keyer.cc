// SPDX-License-Identifier: GPL-3.0-or-later
#include "keyer.h"
#include <stdexcept>

namespace gr::backscatter::kernel {

keyer::keyer(double sample_rate, burst_supply next_burst)
    : d_sample_rate(sample_rate), d_next_burst(std::move(next_burst))
{
    if (!(sample_rate > 0) || !d_next_burst)
        throw std::invalid_argument("a keyer needs a sample rate and a supply of bursts");
}

size_t keyer::generate(float* out, size_t count)
{
    for (size_t i = 0; i < count; i++, d_run_end -= 1) {
        double on_time = 0, covered = 0;
        while (d_run_end < 1) {
            on_time += d_state * (d_run_end - covered);
            covered = d_run_end;
            if (!next_run()) {
                if (covered < 1e-6)
                    return i;
                d_state = 0;
                d_run_end = 1;
            }
        }
        out[i] = static_cast<float>(on_time + d_state * (1 - covered));
    }
    return count;
}

bool keyer::next_run()
{
    if (d_next_chip < d_burst.chips.size()) {
        const double stretch =
            d_burst.jitter.at_edge(d_next_chip + 1) - d_burst.jitter.at_edge(d_next_chip);
        d_state = d_burst.chips[d_next_chip++];
        d_run_end += (1 + stretch) * d_burst.chip_seconds * d_sample_rate;
        return true;
    }
    std::optional<burst> next = d_ended ? std::nullopt : d_next_burst();
    d_ended = !next;
    if (d_ended)
        return false;
    if (!(next->idle_seconds >= 0 && next->chip_seconds >= 0))
        throw std::invalid_argument("a burst's times must not be negative");
    d_burst = std::move(*next);
    d_next_chip = 0;
    d_state = 0;
    d_run_end += d_burst.idle_seconds * d_sample_rate;
    return true;
}

} // namespace gr::backscatter::kernel
