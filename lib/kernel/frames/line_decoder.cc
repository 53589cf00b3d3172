// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_decoder.h"

#include "trellis.h"

#include <algorithm>

namespace gr::backscatter::kernel {
namespace {

//! A trellis's Channel, of binary chips whose noise is independent.
struct memoryless_channel {
    // Among hard decisions, a code's right path can fall far behind and still win.
    static constexpr bool MAY_PRUNE = false;
    struct memory {};
    const std::vector<double>& llrs;

    double fit(const uint8_t* chips, size_t count, size_t place, memory&) const
    {
        double total = 0;
        for (size_t k = place; k < std::min(place + count, llrs.size()); k++)
            total += std::min(0.0, *chips++ ? llrs[k] : -llrs[k]);
        return total;
    }
};

} // namespace

size_t longest_branch(const code_table& code)
{
    size_t longest = 0;
    for (const auto& [zero, one] : code)
        longest = std::max({ longest, zero.chips.size(), one.chips.size() });
    return longest;
}

bool is_even(const code_table& code)
{
    return std::all_of(code.begin(), code.end(), [&](const auto& state) {
        const size_t first = code[0][0].chips.size(), own = state[0].chips.size();
        return state[1].chips.size() == own && (own == first || first == 0);
    });
}

unsigned
encode_line(const code_table& code, unsigned state, const bit_vector& bits, bit_vector& chips)
{
    for (const uint8_t bit : bits) {
        const code_branch& branch = code[state][bit];
        for (const uint8_t chip : branch.chips)
            chips.push_back(chip);
        state = branch.next_state;
    }
    return state;
}

decoded_line decode_line(const code_table& code,
                         unsigned first_state,
                         const std::vector<double>& chip_llrs,
                         size_t count,
                         line_ending ending,
                         bool with_rivals)
{
    const memoryless_channel channel{ chip_llrs };
    return trellis(code, first_state, channel, {}).decode(count, ending, with_rivals);
}

} // namespace gr::backscatter::kernel
