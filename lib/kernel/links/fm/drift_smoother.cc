// SPDX-License-Identifier: GPL-3.0-or-later
#include "drift_smoother.h"
#include "kernel/dsp/numbers.h"
#include <Eigen/LU>

namespace gr::backscatter::kernel {
namespace {

constexpr int LEVEL = 0, RATE = 1, SHAPE = 2;
// The shape is linear between these bins, which are 47 Hz apart.
constexpr size_t NODE_BINS[drift_smoother::NODES] = {
    0, 2, 5, 10, 20, 40, 70, 115, 170, 235, 290, audio_frames::BINS
};
constexpr double SHAPE_DEVIATIONS[] = { 0.002, 0.3 }; // nepers or radians
constexpr double NEIGHBOUR_CORRELATION = 0.85;
constexpr double LIKELIHOOD_MEMORY = 2000; // steps

//! Calls visit(bin, lower node, the upper node's share).
template <typename Visit>
void for_each_bin(Visit&& visit)
{
    for (int node = 0; node + 1 < drift_smoother::NODES; node++) {
        const size_t low = NODE_BINS[node], high = NODE_BINS[node + 1];
        for (size_t bin = low; bin < high; bin++)
            visit(bin, SHAPE + node, double(bin - low) / (high - low));
    }
}

} // namespace

drift_smoother::drift_smoother(const model& prior, double level, double rate) : d_model(prior)
{
    for (size_t i = 0; i < d_filters.size(); i++) {
        step first = { state::Zero(), matrix::Zero() };
        first.predicted.head<2>() << level - rate, rate;
        first.covariance.diagonal().head<2>() << squared(prior.level), squared(prior.rate);
        for (int a = SHAPE; a < SIZE; a++) {
            for (int b = SHAPE; b < SIZE; b++)
                first.covariance(a, b) = squared(SHAPE_DEVIATIONS[i]) *
                                         std::pow(NEIGHBOUR_CORRELATION, std::abs(a - b));
        }
        d_filters[i].steps.push_back(first);
    }
}

bin_values drift_smoother::shape_of(const state& x) const
{
    bin_values shape;
    for_each_bin([&](size_t bin, int node, double share) {
        shape[bin] = x[node] + share * (x[node + 1] - x[node]);
    });
    return shape;
}

float drift_smoother::level_effect(size_t bin) const
{
    return d_model.is_delay ? audio_frames::frequency(bin) : 1;
}

void drift_smoother::predict()
{
    for (filter& each : d_filters) {
        const step& last = each.steps.back();
        each.log_likelihood += last.log_likelihood - each.log_likelihood / LIKELIHOOD_MEMORY;
        state x = last.filtered();
        matrix p = last.covariance * last.damping;
        x[LEVEL] += x[RATE];
        p.row(LEVEL) += p.row(RATE);
        p.col(LEVEL) += p.col(RATE);
        p(RATE, RATE) += squared(d_model.rate_change);
        each.steps.push_back({ x, (p + p.transpose()) / 2 });
    }
}

drift_smoother::state drift_smoother::latest() const
{
    return likelier().steps.back().filtered();
}

void drift_smoother::allow_jump(double size)
{
    for (filter& each : d_filters)
        each.steps.back().covariance(LEVEL, LEVEL) += squared(size);
}

double drift_smoother::level_variance() const
{
    return d_filters[0].steps.back().covariance(LEVEL, LEVEL);
}

void drift_smoother::measure(const state& around,
                             const bin_values& weights,
                             const bin_values& sums)
{
    matrix information = matrix::Zero();
    state pull = state::Zero();
    for_each_bin([&](size_t bin, int node, double share) {
        const int index[] = { LEVEL, node, node + 1 };
        const double effect[] = { level_effect(bin), 1 - share, share };
        for (int a = 0; a < 3; a++) {
            pull[index[a]] += effect[a] * sums[bin];
            for (int b = 0; b < 3; b++)
                information(index[a], index[b]) += effect[a] * effect[b] * weights[bin];
        }
    });
    for (filter& each : d_filters) {
        step& now = each.steps.back();
        const state away = now.predicted - around;
        const auto factors = (matrix::Identity() + information * now.covariance).partialPivLu();
        now.damping = factors.inverse();
        now.innovation = pull - information * away;
        now.log_likelihood = (away.dot(pull + now.innovation) +
                              now.innovation.dot(now.filtered() - now.predicted) -
                              factors.matrixLU().diagonal().array().abs().log().sum()) /
                             2;
    }
}

std::vector<drift_smoother::state> drift_smoother::take(size_t count)
{
    const std::deque<step>& steps = likelier().steps;
    std::vector<state> states(steps.size() - 1);
    state pull = state::Zero();
    for (size_t i = states.size(); i > 0; i--) {
        pull[RATE] += pull[LEVEL];
        pull = steps[i].damping * (steps[i].innovation + pull);
        states[i - 1] = steps[i].predicted + steps[i].covariance * pull;
    }
    states.resize(count);
    for (filter& each : d_filters)
        each.steps.erase(each.steps.begin(), each.steps.begin() + count);
    return states;
}

const drift_smoother::filter& drift_smoother::likelier() const
{
    const auto total = [](const filter& f) {
        return f.log_likelihood + f.steps.back().log_likelihood;
    };
    return d_filters[total(d_filters[1]) > total(d_filters[0])];
}

} // namespace gr::backscatter::kernel
