// SPDX-License-Identifier: GPL-3.0-or-later
#include "loudest_stretches.h"
#include "numbers.h"
#include <algorithm>
#include <stdexcept>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t STRIDE = 61; // odd, so that it meets both I and Q

} // namespace

loudest_stretches::loudest_stretches(size_t length, size_t limit)
    : d_length(length), d_limit(limit)
{
    if (length == 0 || limit == 0)
        throw std::invalid_argument("there must be room for a stretch");
}

void loudest_stretches::push(const float* values, size_t count)
{
    for (const float* end = values + count; values < end;) {
        const size_t length = std::min<size_t>(end - values, d_length - d_partial.size());
        if (length == d_length)
            consider(values);
        else
            d_partial.insert(d_partial.end(), values, values + length);
        if (d_partial.size() == d_length) {
            consider(d_partial.data());
            d_partial.clear();
        }
        values += length;
    }
}

std::vector<float> loudest_stretches::take()
{
    d_powers.clear();
    zero_unusable(d_kept.data(), d_kept.size());
    return std::exchange(d_kept, {});
}

void loudest_stretches::consider(const float* stretch)
{
    float power = 0;
    for (size_t i = 0; i < d_length; i += STRIDE)
        power += squared(stretch[i]);
    if (d_powers.size() < d_limit) {
        d_powers.push_back(power);
        d_kept.insert(d_kept.end(), stretch, stretch + d_length);
    } else if (const auto quietest = std::min_element(d_powers.begin(), d_powers.end());
               power > *quietest) {
        *quietest = power;
        std::copy_n(stretch, d_length, &d_kept[(quietest - d_powers.begin()) * d_length]);
    }
}

} // namespace gr::backscatter::kernel
