// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/sliding_buffer.h"

#include <algorithm>
#include <cstdint>
#include <numeric>

namespace gr::backscatter::kernel {

//! A stream of soft symbols: at each position, a score for each symbol that might begin there.
class symbol_scores
{
public:
    explicit symbol_scores(int64_t symbols) : d_symbols(symbols) {}

    void append(const float* scores, size_t count)
    {
        d_scores.append(scores, count);
        while (end() < d_scores.end() / d_symbols) {
            float *first = d_scores.at(end() * d_symbols), *last = first + d_symbols;
            d_decisions.append_copies(std::max_element(first, last) - first, 1);
            const float mean = std::accumulate(first, last, 0.0) / d_symbols;
            std::for_each(first, last, [=](float& score) { score -= mean; });
        }
    }
    void forget_before(int64_t position)
    {
        d_scores.forget_before(position * d_symbols), d_decisions.forget_before(position);
    }

    int64_t end() const { return d_decisions.end(); }
    //! The symbol with the highest score, from this position on.
    const uint8_t* decisions(int64_t position) const { return d_decisions.at(position); }
    //! Less the mean of all symbols' scores. The stream's ends are held.
    double at(double position, unsigned symbol) const
    {
        position = std::clamp<double>(position, d_decisions.begin(), end() - 1);
        const int64_t whole = position, next = std::min(whole + 1, end() - 1);
        const double before = d_scores[whole * d_symbols + symbol];
        return before + (position - whole) * (d_scores[next * d_symbols + symbol] - before);
    }

private:
    int64_t d_symbols;
    sliding_buffer<float> d_scores;
    sliding_buffer<uint8_t> d_decisions;
};

} // namespace gr::backscatter::kernel
