// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_window.h"

namespace gr::backscatter::kernel {

stream_window::stream_window(const sliding_buffer<float>& stream, int64_t first, int64_t end)
    : d_integral(end - first + 1)
{
    const int64_t last = stream.end() - 1;
    double sum = 0;
    for (int64_t i = first; i < end; i++)
        d_integral[i - first + 1] = sum += stream[std::min(i, last)];
}

} // namespace gr::backscatter::kernel
