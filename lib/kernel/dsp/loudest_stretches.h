// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::backscatter::kernel {

//! Cuts a stream into stretches, and keeps the loudest. It looks at few values of each.
class loudest_stretches
{
public:
    loudest_stretches(size_t length, size_t limit);

    void push(const float* values, size_t count);
    //! Those that were kept since the last call, end to end.
    std::vector<float> take();

private:
    void consider(const float* stretch);

    size_t d_length, d_limit;
    std::vector<float> d_partial, d_kept, d_powers;
};

} // namespace gr::backscatter::kernel
