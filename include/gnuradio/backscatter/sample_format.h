// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>

namespace gr::backscatter {

//! How one sample is stored.
struct sample_format {
    enum class number { FLOAT, SIGNED, UNSIGNED };

    number type = number::FLOAT;
    unsigned bytes = 4; //!< of one component
    bool is_complex = true;
    bool big_endian = false;

    unsigned components() const { return is_complex ? 2 : 1; }
};

//! Where a file holds its samples.
struct file_layout {
    std::string path;
    sample_format format;
    uint64_t first_byte = 0;
    uint64_t samples = 0;
};

} // namespace gr::backscatter
