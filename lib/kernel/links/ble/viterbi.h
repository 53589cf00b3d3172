// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fsk_detectors.h"
#include <algorithm>

namespace gr::backscatter::kernel {

inline gr_complex small_turn(float angle) { return { 1 - angle * angle / 2, angle }; }

/*!
 * The likeliest \p count bits, where a state is the last two and each path carries its own
 * estimates. extend(k, state, bit, path) gives the path after bit k; its metric is highest
 * for the best. After those bits come the paths that lost to them most narrowly.
 */
template <typename Path, typename Extend>
readings viterbi(const Path& start, size_t count, const bit_priors& priors, Extend&& extend)
{
    constexpr float IMPOSSIBLE = -1e30f;
    constexpr float NARROW_MARGIN = 1.5; // a wrong path loses by about 4 without noise
    constexpr size_t RUNNERS_UP = 5;
    std::array<Path, 4> paths, next;
    paths.fill(start);
    bit_vector choices(count); // for each state, the oldest bit of the path into it
    std::vector<std::array<float, 4>> margins(count);
    for (size_t k = 0; k < count; k++) {
        const int8_t link = priors.link(k);
        for (int state = 0; state < 4; state++) {
            const int bit = state & 1, last = state >> 1;
            if (k < priors.known.size() ? bit != priors.known[k]
                                        : link != bit_priors::FREE && (bit ^ last) != link) {
                next[state] = start;
                next[state].metric = IMPOSSIBLE;
                continue;
            }
            const Path rivals[] = { extend(k, last, bit, paths[last]),
                                    extend(k, last | 2, bit, paths[last | 2]) };
            const int oldest = rivals[1].metric > rivals[0].metric;
            next[state] = rivals[oldest];
            margins[k][state] = std::abs(rivals[1].metric - rivals[0].metric);
            choices[k] |= oldest << state;
        }
        paths = next;
    }
    const auto is_worse = [](const Path& a, const Path& b) { return a.metric < b.metric; };
    const int last_state =
        std::max_element(paths.begin(), paths.end(), is_worse) - paths.begin();
    const auto before = [&](size_t k, int state) {
        return state >> 1 | (choices[k] >> state & 1) << 1;
    };

    struct rival {
        float margin;
        size_t end; //!< of the bits that it may have differently
        int state;
    };
    std::vector<rival> rivals;
    for (int state = 0; state < 4; state++) {
        if (state != last_state)
            rivals.push_back({ paths[last_state].metric - paths[state].metric, count, state });
    }
    readings all(1, bit_vector(count));
    for (size_t k = count, state = last_state; k-- > 0; state = before(k, state)) {
        all[0][k] = state & 1;
        if (margins[k][state] < NARROW_MARGIN && k > priors.known.size() + 1)
            rivals.push_back({ margins[k][state], k, before(k, state) ^ 2 });
    }
    std::stable_sort(rivals.begin(), rivals.end(), [](const rival& a, const rival& b) {
        return a.margin < b.margin;
    });
    for (size_t i = 0;
         i < std::min(RUNNERS_UP, rivals.size()) && rivals[i].margin < NARROW_MARGIN;
         i++) {
        bit_vector bits = all[0];
        for (size_t k = rivals[i].end, state = rivals[i].state; k-- > 0;
             state = before(k, state))
            bits[k] = state & 1;
        all.push_back(std::move(bits));
    }
    return all;
}

} // namespace gr::backscatter::kernel
