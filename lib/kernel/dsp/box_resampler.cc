// SPDX-License-Identifier: GPL-3.0-or-later
#include "box_resampler.h"
#include "simd.h"
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr double SHORT_STRETCH = 12;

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

//! Four at a time, since each is too short to keep the processor busy.
void whole_means(const float* samples, size_t length, size_t count, float* out)
{
    constexpr size_t AT_ONCE = 4;
    const float scale = 1.0f / length;
    size_t i = 0;
    for (; i + AT_ONCE <= count; i += AT_ONCE) {
        float sums[AT_ONCE] = {};
        for (const float* at = samples + i * length; at != samples + (i + 1) * length; at++) {
#pragma GCC unroll 4
            for (size_t k = 0; k < AT_ONCE; k++)
                sums[k] += at[k * length];
        }
        for (size_t k = 0; k < AT_ONCE; k++)
            out[i + k] = sums[k] * scale;
    }
    for (; i < count; i++)
        out[i] =
            std::accumulate(samples + i * length, samples + (i + 1) * length, 0.0f) * scale;
}

BACKSCATTER_SIMD bool all_finite(const float* values, size_t count)
{
    int others = 0;
    for (size_t i = 0; i < count; i++)
        others |= !(std::abs(values[i]) <= std::numeric_limits<float>::max());
    return !others;
}

} // namespace

box_resampler::box_resampler(double inputs_per_output) : d_inputs_per_output(inputs_per_output)
{
    if (!(inputs_per_output >= 1e-3 && inputs_per_output <= 1e7))
        throw std::invalid_argument("the resampling ratio is out of range");
}

void box_resampler::push(const float* samples, size_t count, std::vector<float>& out)
{
    if (const double copies = 1 / d_inputs_per_output; copies == std::round(copies))
        return repeat(samples, count, copies, out);
    d_input.append(samples, count);
    if (d_inputs_per_output <= SHORT_STRETCH)
        push_short(out);
    while (boundary(d_next_output + 1) <= d_input.end())
        emit(boundary(d_next_output), boundary(d_next_output + 1), out);
    d_input.forget_before(static_cast<int64_t>(boundary(d_next_output)));
}

void box_resampler::repeat(const float* samples,
                           size_t count,
                           size_t copies,
                           std::vector<float>& out)
{
    const size_t first = out.size();
    if (copies == 1) {
        out.insert(out.end(), samples, samples + count);
    } else {
        out.resize(first + count * copies);
        for (size_t copy = 0; copy < copies; copy++) {
            for (size_t i = 0; i < count; i++)
                out[first + i * copies + copy] = samples[i];
        }
    }
    hold_last_good(out.data() + first, count * copies);
}

void box_resampler::hold_last_good(float* values, size_t count)
{
    for (size_t i = all_finite(values, count) && count > 0 ? count - 1 : 0; i < count; i++)
        values[i] = d_last_good = std::isfinite(values[i]) ? values[i] : d_last_good;
}

//! The same as emit(), without its cost for each output.
void box_resampler::push_short(std::vector<float>& out)
{
    int64_t end = d_input.end() / d_inputs_per_output + 1;
    while (boundary(end) > d_input.end())
        end--;
    const size_t first = out.size(), count = std::max<int64_t>(0, end - d_next_output);
    out.resize(first + count);
    const float scale = 1 / d_inputs_per_output;
    const float* input = d_input.at(d_input.begin());
    const int64_t origin = d_input.begin();

    int64_t next = boundary(d_next_output);
    if (d_inputs_per_output == std::floor(d_inputs_per_output)) {
        whole_means(d_input.at(next), d_inputs_per_output, count, out.data() + first);
    } else {
        float used = boundary(d_next_output) - next;
        for (size_t i = 0; i < count; i++) {
            const double to = boundary(d_next_output + i + 1);
            const int64_t whole_end = to;
            float sum = 0;
            for (; next < whole_end; next++, used = 0)
                sum += (1 - used) * input[next - origin];
            if (const float part = to - whole_end; part > used)
                sum += (part - std::exchange(used, part)) * input[next - origin];
            out[first + i] = sum * scale;
        }
    }
    hold_last_good(out.data() + first, count);
    d_next_output += count;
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
