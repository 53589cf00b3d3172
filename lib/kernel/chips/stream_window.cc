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

} // namespace gr::backscatter::kernel
