// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_decoder.h"
#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double IMPOSSIBLE = -1e300;

struct survivor {
    double metric = IMPOSSIBLE;
    double rivals = 1; //!< all paths into this state, as a multiple of the best one
    unsigned from = 0;
    uint8_t bit = 0;

    void merge(survivor other)
    {
        if (other.metric > metric)
            std::swap(*this, other);
        if (other.metric > IMPOSSIBLE)
            rivals += other.rivals * std::exp(other.metric - metric);
    }
};

double branch_metric(const code_branch& branch, const double* llrs)
{
    double metric = 0;
    for (size_t i = 0; i < branch.chips.size(); i++)
        metric += branch.chips[i] * llrs[i];
    return metric;
}

} // namespace

decoded_line decode_line(const code_table& code,
                         unsigned first_state,
                         const std::vector<double>& chip_llrs,
                         bool last_bit_is_one)
{
    const size_t states = code.size(), chips_per_bit = code[0][0].chips.size();
    const size_t count = chip_llrs.size() / chips_per_bit;
    std::vector<survivor> trellis((count + 1) * states);
    trellis[first_state].metric = 0;

    for (size_t k = 0; k < count; k++) {
        const uint8_t lowest_bit = last_bit_is_one && k + 1 == count;
        for (unsigned state = 0; state < states; state++) {
            const survivor& path = trellis[k * states + state];
            for (uint8_t bit = lowest_bit; bit < 2 && path.metric > IMPOSSIBLE; bit++) {
                const code_branch& branch = code[state][bit];
                const double metric =
                    path.metric + branch_metric(branch, &chip_llrs[k * chips_per_bit]);
                trellis[(k + 1) * states + branch.next_state].merge(
                    { metric, path.rivals, state, bit });
            }
        }
    }

    survivor best;
    for (unsigned state = 0; state < states; state++) {
        const survivor& path = trellis[count * states + state];
        best.merge({ path.metric, path.rivals, state, 0 });
    }

    decoded_line line{ bit_vector(count), bit_vector(chip_llrs.size()), 1 / best.rivals };
    for (size_t k = count, state = best.from; k-- > 0;) {
        const survivor& step = trellis[(k + 1) * states + state];
        const bit_vector& chips = code[step.from][step.bit].chips;
        line.bits[k] = step.bit;
        std::copy(chips.begin(), chips.end(), line.chips.begin() + k * chips_per_bit);
        state = step.from;
    }
    return line;
}

} // namespace gr::backscatter::kernel
