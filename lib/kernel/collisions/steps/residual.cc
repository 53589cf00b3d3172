// SPDX-License-Identifier: GPL-3.0-or-later
#include "residual.h"
#include "kernel/dsp/order_statistics.h"
#include <cmath>

namespace gr::backscatter::kernel {

double white_noise_of(const sliding_buffer<float>& stream, int64_t first, int64_t end)
{
    constexpr int64_t PLACES = 128;
    constexpr double SHARE = 0.4, GAUSSIAN_SIZE = 0.524; // which that share of |x| stays under
    first = std::max(first, stream.begin()), end = std::min(end, stream.end());
    std::vector<float> steps;
    for (int64_t at = first; at + 4 <= end;
         at += std::max<int64_t>(4, (end - first) / PLACES) | 1)
        steps.push_back(
            std::abs(stream[at + 3] + stream[at + 2] - stream[at + 1] - stream[at]));
    return steps.empty() ? 0 : quantile(std::move(steps), SHARE) / (2 * GAUSSIAN_SIZE);
}

residual::residual(const diversity_branches& streams, int64_t first, int64_t end)
    : d_origin(first)
{
    for (size_t branch = 0; branch < 2; branch++) {
        d_samples[branch].resize(end - first);
        if (branch >= streams.size() || !streams.has_signal(branch, first))
            continue;
        const sliding_buffer<float>& stream = streams[branch];
        d_offsets[branch] = stream[first];
        d_units[branch] = white_noise_of(stream, first, end);
        const double scale = 1 / d_units[branch];
        for (int64_t at = first; at < end && std::isfinite(scale); at++)
            d_samples[branch][at - first] =
                scale * (stream[std::min(at, stream.end() - 1)] - d_offsets[branch]);
    }
}

void residual::add(const collided_tag& tag, float sign)
{
    const double last = size();
    for (size_t k = 0; k < tag.chips.size(); k++) {
        const double from = std::max(0.0, tag.edges[k]), to = std::min(last, tag.edges[k + 1]);
        for (size_t at = from; tag.chips[k] && at < to; at++) {
            const float share = sign * (std::min(to, at + 1.0) - std::max<double>(from, at));
            d_samples[0][at] += share * tag.gain[0], d_samples[1][at] += share * tag.gain[1];
        }
    }
    d_integral.clear();
}

void residual::integrate() const
{
    d_integral.resize(size() + 2);
    std::array<double, 2> total = {};
    for (size_t at = 0; at < size(); at++) {
        total[0] += d_samples[0][at], total[1] += d_samples[1][at];
        d_integral[at + 1] = total;
    }
    d_integral.back() = total;
}

branch_pair residual::sum(double from, double to) const
{
    if (d_integral.empty())
        integrate();
    const auto integral = [&](double time, size_t branch) {
        time = std::clamp<double>(time, 0, size());
        const size_t whole = time;
        const double before = d_integral[whole][branch];
        return before + (time - whole) * (d_integral[whole + 1][branch] - before);
    };
    return { float(integral(to, 0) - integral(from, 0)),
             float(integral(to, 1) - integral(from, 1)) };
}

branch_pair residual::step(double time, double width) const
{
    if (time < width || time + width > size())
        return {};
    const branch_pair after = sum(time, time + width), before = sum(time - width, time);
    return { float((after[0] - before[0]) / width), float((after[1] - before[1]) / width) };
}

branch_pair residual::wander(double width) const
{
    std::array<double, 2> squares = {};
    size_t count = 0;
    for (double time = width; time + width <= size(); time += width, count++) {
        const branch_pair own = step(time, width);
        squares[0] += own[0] * own[0], squares[1] += own[1] * own[1];
    }
    const auto of_walk = [&](double total) {
        return float(
            std::max(0.0, (total / std::max<size_t>(1, count) - 2 / width) * 1.5 / width));
    };
    return { of_walk(squares[0]), of_walk(squares[1]) };
}

} // namespace gr::backscatter::kernel
