// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line_decoder.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * The Viterbi algorithm for any code_table, with per-survivor processing. It also sums over all
 * paths, for the posterior, and lists the paths that merged into the best, as its rivals.
 *
 * A Channel has a `memory`, of which each survivor carries its own, and
 *
 *     double fit(const uint8_t* chips, size_t count, size_t place, memory&) const;
 *
 * which is the log-likelihood of those chips at that place, and moves the memory on. If it says
 * MAY_PRUNE, paths that fall far behind are dropped.
 *
 * A node is a state and, where bits differ in length, one of `width` places in the chips;
 * that is a power of 2.
 */
template <typename Channel>
class trellis
{
public:
    using memory = typename Channel::memory;

    trellis(const code_table& code, unsigned first_state, const Channel& channel, memory first)
        : d_code(code),
          d_channel(channel),
          d_first_state(first_state),
          d_longest(longest_branch(code)),
          d_width(is_even(code) ? 1
                                : size_t{ 4 } << (64 - __builtin_clzll((d_longest - 1) | 1))),
          d_now(code.size() * d_width),
          d_next(d_now.size())
    {
        d_now[first_state * d_width] = { 0, IMPOSSIBLE, 1, {}, {}, first, 0 };
        d_alive = { unsigned(first_state * d_width) };
    }

    decoded_line decode(size_t count, line_ending ending, bool with_rivals)
    {
        d_merges.reserve(1 + count * std::min<size_t>(d_code.size(), 4));
        d_merges.emplace_back(); // the start
        for (size_t layer = 0; layer < count; layer++)
            extend(!Channel::MAY_PRUNE ? INFINITY : with_rivals ? BEAM : NARROW_BEAM);

        decoded_line line;
        line.branches_tried = d_tried;
        const survivor last = end(ending, line);
        line.data = { bit_vector(count), {}, 1 / last.paths };
        std::vector<unsigned> nodes(count + 1, last.best.from());
        for (size_t layer = count; layer-- > 0;) {
            const step way = d_merges[nodes[layer + 1]].best;
            line.data.bits[layer] = way.bit(), nodes[layer] = way.from();
        }
        line.chips.reserve(d_first_place + d_width + d_longest);
        const unsigned state = encode_line(d_code, d_first_state, line.data.bits, line.chips);
        line.data_chips = line.chips.size();
        if (line.is_closed)
            encode_line(d_code, state, { 1 }, line.chips);

        for (size_t layer = 0; layer < count && with_rivals; layer++) {
            const merge& node = d_merges[nodes[layer + 1]];
            add_rival(nodes, layer + 1, node.second, node.margin, line.data);
        }
        if (with_rivals && count > 0)
            add_rival(
                nodes, count, d_merges[last.second.from()].best, last.margin(), line.data);
        return line;
    }

private:
    static constexpr double IMPOSSIBLE = -1e300;
    //! A path that is so much worse adds nothing to the sum; and is not worth following.
    static constexpr double NEGLIGIBLE = 20, BEAM = 40, NARROW_BEAM = 16;
    static constexpr size_t RIVAL_SPAN = 64; // in bits

    struct step {
        uint32_t packed;

        uint32_t from() const { return packed / 2; } //!< a place in d_merges
        uint8_t bit() const { return packed % 2; }
    };
    struct survivor {
        double metric = IMPOSSIBLE, runner_up = IMPOSSIBLE;
        double paths = 1; //!< all into this node, as a multiple of the best one
        step best = {}, second = {};
        memory kept = {};
        unsigned record = 0; //!< its place in d_merges

        void add(double other, double other_paths, step way, const memory& with)
        {
            if (other > metric) {
                std::swap(metric, other), std::swap(paths, other_paths), std::swap(best, way);
                kept = with;
            }
            if (other > runner_up)
                runner_up = other, second = way;
            if (metric - other < NEGLIGIBLE)
                paths += other_paths * std::exp(other - metric);
        }
        float margin() const { return runner_up > IMPOSSIBLE ? metric - runner_up : INFINITY; }
    };
    struct merge {
        step best, second;
        float margin;
    };

    unsigned state_of(unsigned node) const { return node >> __builtin_ctzll(d_width); }
    size_t place_of(unsigned node) const { return d_first_place + (node & (d_width - 1)); }
    double fit(const bit_vector& chips, size_t place, memory& kept) const
    {
        return d_channel.fit(chips.data(), chips.size(), place, kept);
    }

    void extend(double beam)
    {
        unsigned best = d_alive[0];
        for (const unsigned node : d_alive)
            best = d_now[node].metric > d_now[best].metric ? node : best;
        const size_t first_place =
            d_width == 1 ? d_first_place + d_code[best][0].chips.size()
                         : std::max(place_of(best) + d_longest, d_width / 2) - d_width / 2;
        const double least = d_now[best].metric - beam;
        for (const unsigned node : d_alive) {
            survivor& path = d_now[node];
            for (unsigned bit = 0; bit < 2 && (node == best || path.metric > least); bit++) {
                const code_branch& branch = d_code[state_of(node)][bit];
                const size_t slot = place_of(node) + branch.chips.size() - first_place;
                if (slot >= d_width)
                    continue;
                memory kept = path.kept;
                const double metric = path.metric + fit(branch.chips, place_of(node), kept);
                const unsigned next = branch.next_state * d_width + slot;
                // Field by field: a survivor that is copied whole waits for its parts' stores.
                const step way = { 2 * path.record + bit };
                if (survivor& to = d_next[next]; to.metric == IMPOSSIBLE) {
                    to.metric = metric, to.runner_up = IMPOSSIBLE, to.paths = path.paths;
                    to.best = way, to.kept = kept;
                    d_reached.push_back(next);
                } else {
                    to.add(metric, path.paths, way, kept);
                }
                d_tried++;
            }
            path.metric = IMPOSSIBLE;
        }
        d_now.swap(d_next), d_alive.swap(d_reached), d_reached.clear();
        d_first_place = first_place;
        for (const unsigned node : d_alive) {
            survivor& path = d_now[node];
            path.record = d_merges.size();
            merge& kept = d_merges.emplace_back();
            kept.best = path.best, kept.second = path.second, kept.margin = path.margin();
        }
    }

    static double log_sum(double a, double b)
    {
        return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
    }

    //! The log-likelihoods of what may follow a frame.
    struct ending_fit {
        double closed, silent, anything;
    };

    ending_fit fit_ending(unsigned node) const
    {
        const bit_vector& closing = d_code[state_of(node)][1].chips;
        const size_t first = place_of(node);
        memory closed = d_now[node].kept, silent = closed, any = closed;
        ending_fit fits{ fit(closing, first, closed),
                         fit(bit_vector(closing.size()), first, silent),
                         0 };
        for (size_t place = first; place < first + closing.size(); place++) {
            constexpr uint8_t ZERO = 0, ONE = 1;
            memory low = any, high = any;
            const double zero = d_channel.fit(&ZERO, 1, place, low),
                         one = d_channel.fit(&ONE, 1, place, high);
            fits.anything += log_sum(zero, one) - M_LN2;
            any = one > zero ? high : low;
        }
        return fits;
    }

    //! Merges the last layer, and says whether a closing bit followed.
    survivor end(line_ending ending, decoded_line& line) const
    {
        survivor last;
        for (const unsigned node : d_alive) {
            const survivor& path = d_now[node];
            if (ending.in_state_zero && node > 0)
                continue;
            if (ending.closed == 0) {
                last.add(path.metric, path.paths, { 2 * path.record }, {});
                continue;
            }
            const ending_fit fits = fit_ending(node);
            const double closed = std::log(ending.closed) + fits.closed;
            const double open =
                std::log((1 - ending.closed) / 2) + log_sum(fits.silent, fits.anything);
            last.add(path.metric + log_sum(closed, open), path.paths, { 2 * path.record }, {});
            if (last.best.from() == path.record) {
                line.is_closed = closed >= open;
                line.could_be_closed = fits.closed > fits.anything - 1;
            }
        }
        return last;
    }

    //! Follows a path back from \p way, which leads into \p layer, until it joins the best one.
    void add_rival(const std::vector<unsigned>& best_nodes,
                   size_t layer,
                   step way,
                   float cost,
                   soft_bits& data)
    {
        uint64_t flips = 0;
        for (size_t back = 0; cost < BEAM && back < RIVAL_SPAN && layer-- > 0; back++) {
            flips = flips << 1 | (way.bit() != data.bits[layer]);
            if (way.from() == best_nodes[layer] || layer == 0)
                return data.rivals.push_back({ cost, uint32_t(layer), flips });
            way = d_merges[way.from()].best;
        }
    }

    const code_table& d_code;
    const Channel& d_channel;
    unsigned d_first_state;
    size_t d_longest, d_width, d_first_place = 0, d_tried = 0;
    std::vector<survivor> d_now, d_next;
    std::vector<unsigned> d_alive, d_reached; //!< the nodes of those that have a path
    std::vector<merge> d_merges;              //!< of every node that a path has reached
};

} // namespace gr::backscatter::kernel
