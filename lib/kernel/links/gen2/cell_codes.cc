// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell_codes.h"

#include <algorithm>
#include <limits>

namespace gr::backscatter::kernel::gen2 {
namespace {

constexpr size_t USED_MILLER_PILOT_BITS = 4;

int8_t sign_of(float value) { return value < 0 ? -1 : 1; }

/*
 * Viterbi. A state is a bit's two cells: bit 1 says that the first is high, and bit 0 the
 * second. The sign turns in the middle of a 1, and between two 0s.
 * The general trellis also sums over paths, and would take ten times as long.
 */
void follow_miller(const std::vector<float>& values, size_t first, cell_signs& signs)
{
    constexpr uint8_t BEFORE[4][2] = { { 3, 2 }, { 0, 2 }, { 3, 1 }, { 0, 1 } };
    constexpr float NEVER = -std::numeric_limits<float>::infinity();
    std::array<float, 4> scores = { NEVER, NEVER, NEVER, NEVER };
    scores[2 * (signs[first - 2] > 0) + (signs[first - 1] > 0)] = 0;
    std::vector<std::array<uint8_t, 4>> came_from((values.size() - first) / 2);
    for (size_t bit = 0; bit < came_from.size(); bit++) {
        const float a = values[first + 2 * bit], b = values[first + 2 * bit + 1];
        const std::array<float, 4> before = scores, gains = { -a - b, b - a, a - b, a + b };
        for (size_t state = 0; state < 4; state++) {
            const auto [one, other] = BEFORE[state];
            came_from[bit][state] = before[one] >= before[other] ? one : other;
            scores[state] = std::max(before[one], before[other]) + gains[state];
        }
    }
    size_t state = std::max_element(scores.begin(), scores.end()) - scores.begin();
    for (size_t bit = came_from.size(); bit-- > 0; state = came_from[bit][state]) {
        signs[first + 2 * bit] = state & 2 ? 1 : -1;
        signs[first + 2 * bit + 1] = state & 1 ? 1 : -1;
    }
}

} // namespace

const cell_signs& known_cells(const reply_link& link)
{
    // The chips 110100100011, between the idle 0 before and the first bit's 0.
    static const cell_signs FM0 = { -1, 1, 1, -1, 0, -1, 1 };
    static const cell_signs FM0_WITH_PILOT = { -1, -1, -1, -1, -1, -1, -1, -1, -1, -1,
                                               -1, -1, -1, 1,  1,  -1, 0,  -1, 1 };
    // Four bits' time of plain subcarrier, and 010111.
    static const cell_signs MILLER = { 1, 1,  1,  1,  1,  1, 1, 1,  1,  1,
                                       1, -1, -1, -1, -1, 1, 1, -1, -1, 1 };
    return !link.is_fm0() ? MILLER : link.has_long_pilot ? FM0_WITH_PILOT : FM0;
}

double chips_before_known(const reply_link& link)
{
    return link.is_fm0()
               ? -1
               : 2.0 * link.periods_per_bit * (link.pilot_bits() - USED_MILLER_PILOT_BITS);
}

bit_vector decide_bits(const reply_link& link,
                       const std::vector<float>& values,
                       bool is_joint,
                       cell_signs& signs)
{
    signs = known_cells(link);
    const size_t first = signs.size(), step = link.cells_per_bit();
    for (size_t cell = first; cell < values.size(); cell++)
        signs.push_back(sign_of(values[cell]));
    if (is_joint && !link.is_fm0())
        follow_miller(values, first, signs);
    // In both codes, a 1 is a turn of the sign just before the bit's last cell.
    bit_vector bits;
    bits.reserve(values.size() / step);
    for (size_t last = first + step - 1; last < values.size(); last += step)
        bits.push_back(signs[last] != signs[last - 1]);
    return bits;
}

} // namespace gr::backscatter::kernel::gen2
