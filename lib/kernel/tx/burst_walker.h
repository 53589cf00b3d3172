// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/burst.h>
#include <stdexcept>

namespace gr::backscatter::kernel {

//! Goes through bursts a run at a time: the wait before each, and then each of its chips.
template <typename Burst>
class burst_walker
{
public:
    struct run {
        double samples;              //!< how long it lasts, with the jitter of its edges
        std::optional<uint8_t> chip; //!< none in a wait
    };

    burst_walker(double sample_rate, std::function<std::optional<Burst>()> next_burst)
        : d_sample_rate(sample_rate), d_next_burst(std::move(next_burst))
    {
        if (!(sample_rate > 0) || !d_next_burst)
            throw std::invalid_argument("a keyer needs a sample rate and a supply of bursts");
    }

    //! Nothing after the last burst, however often it is asked.
    std::optional<run> next()
    {
        if (d_next_chip < d_burst.chips.size()) {
            const size_t chip = d_next_chip++;
            const double stretch =
                d_burst.jitter.at_edge(chip + 1) - d_burst.jitter.at_edge(chip);
            return run{ (1 + stretch) * d_burst.chip_seconds * d_sample_rate,
                        d_burst.chips[chip] };
        }
        std::optional<Burst> next = d_ended ? std::nullopt : d_next_burst();
        d_ended = !next;
        if (d_ended)
            return std::nullopt;
        if (!(next->idle_seconds >= 0 && next->chip_seconds >= 0))
            throw std::invalid_argument("a burst's times must not be negative");
        d_burst = std::move(*next);
        d_next_chip = 0;
        return run{ d_burst.idle_seconds * d_sample_rate, std::nullopt };
    }

    //! The burst that the last run belongs to.
    const Burst& current() const { return d_burst; }

private:
    double d_sample_rate;
    std::function<std::optional<Burst>()> d_next_burst;
    Burst d_burst;
    size_t d_next_chip = 0;
    bool d_ended = false;
};

} // namespace gr::backscatter::kernel
