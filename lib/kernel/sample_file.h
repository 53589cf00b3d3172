// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_converter.h"
#include <string>
#include <vector>

namespace gr::backscatter::kernel {

//! Reads any stretch of a recording as floats. Errors are thrown as std::system_error.
class sample_file
{
public:
    explicit sample_file(const file_layout& layout);
    ~sample_file();
    sample_file(const sample_file&) = delete;
    sample_file& operator=(const sample_file&) = delete;

    uint64_t samples() const { return d_layout.samples; }
    uint64_t repaired() const { return d_converter.repaired(); }

    void read(uint64_t first, size_t count, float* out);

private:
    file_layout d_layout;
    sample_converter d_converter;
    int d_descriptor;
    std::vector<uint8_t> d_bytes;
};

} // namespace gr::backscatter::kernel
