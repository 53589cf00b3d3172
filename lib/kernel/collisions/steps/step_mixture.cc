// SPDX-License-Identifier: GPL-3.0-or-later
#include "step_mixture.h"
#include "edge_search.h"
#include "kernel/collisions/joint_search.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {
namespace {

constexpr float LEAST_WANDER = 1e-3f;
constexpr double PIECES_PER_CHIP = 4; // so that a path's baseline can move within a chip
constexpr size_t STEPS_PER_FITTED_CHIP = 100;

int rise_at(const collided_tag& tag, size_t chip)
{
    return tag.chips[chip] - (chip > 0 ? tag.chips[chip - 1] : 0);
}

//! Whatever else is there is taken for a random walk, which each path follows with a Kalman
//! filter.
class step_model
{
public:
    using state = branch_pair; //!< the baseline and all the tags
    static constexpr double LEAD = 0;
    static constexpr unsigned MEMORY = 0;

    step_model(const residual& signal, double chip, branch_pair wander)
        : d_signal(signal),
          d_longest(chip / PIECES_PER_CHIP),
          d_wander{ wander[0] + LEAST_WANDER, wander[1] + LEAST_WANDER }
    {
    }

    size_t observe_until(double time, std::vector<survivor<state>>& paths)
    {
        const double pieces = std::ceil((time - d_now) / d_longest),
                     length = (time - d_now) / pieces;
        size_t work = 0;
        for (int piece = 0; piece < pieces && length > 1e-3; piece++, work += paths.size())
            observe(d_now + piece * length, length, paths);
        d_now = std::max(d_now, time);
        return work;
    }

    void reach_edge(size_t, double, std::vector<survivor<state>>&) {}

    void
    key(state& expected, const collided_tag& tag, size_t, switch_level from, switch_level to)
    {
        const float rise = int(to.value_or(0)) - int(from.value_or(0));
        expected[0] += rise * tag.gain[0], expected[1] += rise * tag.gain[1];
    }

private:
    void observe(double from, double length, std::vector<survivor<state>>& paths)
    {
        const branch_pair sum = d_signal.sum(from, from + length);
        branch_pair mean, weight, gain;
        for (size_t k = 0; k < 2; k++) {
            d_variance[k] += d_wander[k] * length;
            mean[k] = sum[k] / length;
            weight[k] = 1 / (d_variance[k] + 1 / length), gain[k] = d_variance[k] * weight[k];
            d_variance[k] *= 1 - gain[k];
        }
        for (survivor<state>& each : paths) {
            for (size_t k = 0; k < 2; k++) {
                const float innovation = mean[k] - each.state[k];
                each.cost += weight[k] * innovation * innovation;
                each.state[k] += gain[k] * innovation;
            }
        }
    }

    const residual& d_signal;
    const double d_longest;
    const branch_pair d_wander;
    std::array<double, 2> d_variance = { 1e12, 1e12 }; //!< of the baseline
    double d_now = 0;
};

class step_mixture final : public mixture
{
public:
    explicit step_mixture(const deframer_config& config)
        : d_config(config), d_chip(config.samples_per_chip)
    {
    }

    void load(const diversity_branches& streams,
              int64_t first,
              int64_t end,
              std::vector<collided_tag>& tags) override
    {
        const std::array<double, 2> units = { d_rest ? d_rest->unit(0) : 0,
                                              d_rest ? d_rest->unit(1) : 0 };
        d_rest.emplace(streams, first, end);
        for (collided_tag& tag : tags) {
            for (size_t k = 0; k < 2; k++)
                tag.gain[k] *= d_rest->unit(k) > 0 ? units[k] / d_rest->unit(k) : 0;
        }
    }
    size_t size() const override { return d_rest ? d_rest->size() : 0; }

    void restore(collided_tag& tag) override { d_rest->restore(tag); }
    void subtract(collided_tag& tag) override { d_rest->subtract(tag); }

    std::optional<candidate>
    search(double latest, const std::vector<double>& taken, collided_tag&) override
    {
        return search_edges(d_config, *d_rest, latest, taken);
    }

    size_t decide(std::vector<collided_tag>& tags) override
    {
        const branch_pair wander = d_rest->wander(d_chip / 2);
        std::vector<collided_tag*> unread;
        for (collided_tag& tag : tags) {
            if (!tag.reading)
                unread.push_back(&tag), restore(tag);
        }
        step_model model(*d_rest, d_chip, wander);
        const size_t steps = detect_jointly(d_config, model, unread, size());
        for (collided_tag* tag : unread)
            subtract(*tag);
        return steps / STEPS_PER_FITTED_CHIP;
    }
    size_t most_unread() const override { return MOST_JOINT_TAGS; }

    //! Its gain from the steps at its edges, and their lags from the area that they leave.
    edge_lags restore_and_fit(collided_tag& tag) override
    {
        const double reach = d_chip / 4, power = tag.power();
        edge_lags lags(tag.chips.size());
        for (size_t k = 0; k < lags.size() && power > 0; k++) {
            const double time = tag.edges[k];
            if (const int rise = rise_at(tag, k);
                rise && time > 2 * reach && time + 2 * reach < size()) {
                const double inner = dot(tag.gain, d_rest->sum(time - reach, time + reach)),
                             whole =
                                 dot(tag.gain, d_rest->sum(time - 2 * reach, time + 2 * reach));
                lags[k] = std::clamp(rise * (whole - 2 * inner) / power, -reach, reach);
            }
        }
        const branch_pair left = gain_left(tag, 0, SIZE_MAX, 1.5 * reach);
        restore(tag);
        tag.gain = { tag.gain[0] + left[0], tag.gain[1] + left[1] };
        return lags;
    }

    double share_of_sync(const collided_tag& tag) const override
    {
        const size_t first = d_config.preamble_chips.size();
        const branch_pair left =
            gain_left(tag, first, first + d_config.sync_chips.size(), d_chip / 2);
        return 1 + dot(left, tag.gain) / tag.power();
    }

    void describe(const collided_tag& tag,
                  size_t first,
                  size_t end,
                  const diversity_branches& streams,
                  detection& found) const override
    {
        const residual& rest = *d_rest;
        const double from = tag.edges[first], to = tag.edges[end];
        found.level_off = rest.offset(0) + rest.unit(0) * rest.sum(from, to)[0] / (to - from) +
                          streams.removed_at(rest.origin() + (from + to) / 2);
        found.level_on = found.level_off + tag.gain[0] * rest.unit(0);
        found.phase_step = streams.has_phase() ? tag.gain[1] * rest.unit(1) : NAN;
        found.branches = !streams.has_phase() && rest.unit(1) > 0 ? 2 : 1;
        double squares = 0; // of the step between two chips' means, along the gain
        for (size_t k = first + 1; k < end; k++)
            squares += squared(dot(tag.gain, rest.step(tag.edges[k], d_chip))) / tag.power();
        found.chip_snr = tag.power() / 4 / (squares / 2 / (end - first - 1));
    }

private:
    //! What the steps at some of its edges say that the residual holds of it.
    branch_pair gain_left(const collided_tag& tag, size_t first, size_t end, double width) const
    {
        branch_pair total = {};
        float edges = 1e-9f;
        for (size_t k = first; k < std::min(end, tag.chips.size()); k++) {
            if (const int rise = rise_at(tag, k); rise && tag.edges[k] > width) {
                const branch_pair step = d_rest->step(tag.edges[k], width);
                total[0] += rise * step[0], total[1] += rise * step[1], edges++;
            }
        }
        return { total[0] / edges, total[1] / edges };
    }

    const deframer_config& d_config;
    const double d_chip; //!< in samples
    std::optional<residual> d_rest;
};

} // namespace

std::unique_ptr<mixture> make_step_mixture(const deframer_config& config)
{
    return std::make_unique<step_mixture>(config);
}

} // namespace gr::backscatter::kernel
