// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_window.h"

namespace gr::backscatter::kernel {

stream_window::stream_window(const sliding_buffer<float>& stream,
                             int64_t first,
                             int64_t end,
                             const deframer_config& config)
    : d_integral(end - first + 1), d_averaged(config.is_matched ? config.samples_per_chip : 0)
{
    const int64_t earliest = stream.begin(), last = stream.end() - 1;
    const auto sample = [&](int64_t i) -> double {
        return stream[std::clamp(i, earliest, last)];
    };
    double sum = 0;
    int64_t i = first;
    // In pairs, which halves the chain of additions.
    for (double* out = &d_integral[1]; i >= earliest && i < std::min(end - 1, last); i += 2) {
        const double one = stream[i], two = one + stream[i + 1];
        *out++ = sum + one;
        *out++ = sum += two;
    }
    for (; i < end; i++)
        d_integral[i - first + 1] = sum += sample(i);
}

std::vector<double> stream_window::means(const std::vector<double>& boundaries,
                                         size_t count) const
{
    std::vector<double> result(count);
    for (size_t k = 0; k < count; k++)
        result[k] = mean(boundaries[k], boundaries[k + 1]);
    return result;
}

stream_window
stream_window::without_droop(double droop, double samples_per_chip, double span) const
{
    stream_window restored = *this;
    const int64_t count = d_integral.size() - 1, reach = span * samples_per_chip / 2;
    double lost = 0, added = 0;
    for (int64_t i = 0; i < count; i++) {
        const int64_t from = std::max<int64_t>(0, std::min(i - reach, count - 2 * reach));
        const int64_t to = std::min(count, from + 2 * reach);
        const double level = (d_integral[to] - d_integral[from]) / (to - from);
        const double sag =
            droop / samples_per_chip * (d_integral[i + 1] - d_integral[i] - level);
        added += lost + sag / 2;
        lost += sag;
        restored.d_integral[i + 1] += added;
    }
    return restored;
}

} // namespace gr::backscatter::kernel
