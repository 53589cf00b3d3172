// SPDX-License-Identifier: GPL-3.0-or-later
#include "box_resampler.h"
#include "simd.h"
#include <cmath>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

// Not VOLK's accumulator, whose order of adding depends on the address, and so on how the
// stream was cut.
BACKSCATTER_SIMD float long_sum(const float* samples, size_t count)
{
    float8 sums = {};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        sums += lanes(samples + i);
    float total = sum_of_lanes(sums);
    for (; i < count; i++)
        total += samples[i];
    return total;
}

} // namespace

box_resampler::box_resampler(double inputs_per_output) : d_inputs_per_output(inputs_per_output)
{
    if (!(inputs_per_output >= 1e-3 && inputs_per_output <= 1e7))
        throw std::invalid_argument("the resampling ratio is out of range");
}

void box_resampler::push(const float* samples, size_t count, std::vector<float>& out)
{
    d_input.append(samples, count);
    while (boundary(d_next_output + 1) <= d_input.end())
        emit(boundary(d_next_output), boundary(d_next_output + 1), out);
    d_input.forget_before(static_cast<int64_t>(boundary(d_next_output)));
}

void box_resampler::finish(std::vector<float>& out)
{
    if (boundary(d_next_output) < d_input.end())
        emit(boundary(d_next_output), d_input.end(), out);
}

void box_resampler::emit(double from, double to, std::vector<float>& out)
{
    const auto first = static_cast<int64_t>(from);
    const auto whole_end = static_cast<int64_t>(to);
    double mean = d_input[first];
    if (whole_end > first) {
        double sum = (first + 1 - from) * d_input[first];
        if (whole_end > first + 1)
            sum += long_sum(d_input.at(first + 1), whole_end - first - 1);
        if (to > whole_end)
            sum += (to - whole_end) * d_input[whole_end];
        mean = sum / (to - from);
    }
    if (std::isfinite(mean))
        d_last_good = static_cast<float>(mean);
    out.push_back(d_last_good);
    d_next_output++;
}

} // namespace gr::backscatter::kernel
