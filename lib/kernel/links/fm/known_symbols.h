// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/fm/tone_config.h>
#include <algorithm>

namespace gr::backscatter::kernel {

//! The whole symbols that \p bits make.
inline std::vector<uint8_t> symbols_of(const bit_vector& bits, const tone_plan& plan)
{
    const size_t size = plan.bits_per_symbol();
    std::vector<uint8_t> symbols(bits.size() / size);
    for (size_t bit = 0; bit < symbols.size() * size; bit++)
        symbols[bit / size] = symbols[bit / size] << 1 | bits[bit];
    return symbols;
}

//! The whole symbols of a frame's known bits. The last of them are searched for.
struct known_symbols {
    static constexpr size_t MOST_SEARCHED_BITS = 48;

    explicit known_symbols(const tone_config& config)
        : skipped(symbols_of(config.known_bits, config.plan))
    {
        const size_t most = MOST_SEARCHED_BITS / config.plan.bits_per_symbol();
        values.assign(skipped.end() - std::min(skipped.size(), most), skipped.end());
        skipped.resize(skipped.size() - values.size());
    }

    std::vector<uint8_t> skipped, values;
};

} // namespace gr::backscatter::kernel
