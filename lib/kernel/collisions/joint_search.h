// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mixture.h"
#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {

constexpr size_t MOST_JOINT_TAGS = 8, MOST_JOINT_STATES = 31; //!< of a line code

using switch_level = std::optional<unsigned>; //!< a chip, or none outside the frame

//! One of the paths that a joint search keeps.
template <typename State>
struct survivor {
    float cost = 0; //!< twice the negative log-likelihood
    State state = {};
};

/*!
 * A Viterbi search over several tags' switches, which keeps only the best paths. It knows their
 * line code and lengths. What each path costs is for a model of the signal to say.
 */
class joint_search
{
public:
    //! A path's last step.
    struct move {
        size_t from; //!< among the paths before
        switch_level before, after;
        float cost;
    };

    //! Paths merge once their tags are in the same states, and were so \p memory chips ago.
    joint_search(const deframer_config& config, unsigned memory)
        : d_config(config), d_memory(memory)
    {
    }

    //! The paths that go on, of those with these \p costs, as a tag begins a chip.
    const std::vector<move>&
    branch(const std::vector<float>& costs, const collided_tag& tag, size_t index, size_t chip);
    void trace_back(size_t best, const std::vector<collided_tag*>& tags) const;
    size_t work() const { return d_work; }

private:
    struct path {
        uint64_t places = 0, past = 0; //!< a byte for each tag
        int last = -1;                 //!< in the history
    };
    struct decision {
        int before;
        uint8_t tag, level;
    };

    const deframer_config& d_config;
    const unsigned d_memory;
    std::vector<path> d_paths = { path{} };
    std::vector<std::pair<move, path>> d_next;
    std::vector<move> d_moves;
    std::vector<decision> d_history;
    size_t d_work = 0;
};

struct chip_start {
    double time;
    size_t tag, chip;
};

//! Of all the tags, in order, up to the time \p end.
std::vector<chip_start>
chip_starts(const deframer_config& config, const std::vector<collided_tag*>& tags, double end);

/*!
 * Decides the chips of several tags at once, given their edges and gains. Returns the work, in
 * steps of one path.
 *
 * The \p model has a state for each path. It observes the signal up to a time, which is its
 * LEAD before each edge. There it is told how each path keys that tag.
 */
template <typename Model>
size_t detect_jointly(const deframer_config& config,
                      Model& model,
                      const std::vector<collided_tag*>& tags,
                      double end)
{
    joint_search search(config, Model::MEMORY);
    std::vector<survivor<typename Model::state>> paths(1), next;
    std::vector<float> costs;
    size_t work = 0;
    const auto note_costs = [&] {
        costs.clear();
        for (const auto& each : paths)
            costs.push_back(each.cost);
    };
    for (const auto& [time, tag, chip] : chip_starts(config, tags, end)) {
        work += model.observe_until(time - Model::LEAD, paths);
        model.reach_edge(tag, time, paths);
        note_costs();
        next.clear();
        for (const joint_search::move& move : search.branch(costs, *tags[tag], tag, chip)) {
            next.push_back(paths[move.from]);
            next.back().cost = move.cost;
            model.key(next.back().state, *tags[tag], tag, move.before, move.after);
        }
        paths.swap(next);
    }
    work += model.observe_until(end, paths);
    note_costs();
    search.trace_back(std::min_element(costs.begin(), costs.end()) - costs.begin(), tags);
    return work + search.work();
}

} // namespace gr::backscatter::kernel
