// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/sample_format.h>
#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::backscatter::kernel {

/*!
 * Stored samples to floats with full scale at ±1. A sample that is not finite is replaced
 * by the one before, which disturbs an envelope less than a zero would.
 */
class sample_converter
{
public:
    explicit sample_converter(const sample_format& format);

    size_t bytes_per_sample() const { return d_format.bytes * d_format.components(); }

    //! Writes components() floats for each sample.
    void convert(const uint8_t* bytes, size_t samples, float* out);

    uint64_t repaired() const { return d_repaired; }

private:
    void convert_values(const uint8_t* bytes, size_t count, float* out) const;
    void repair(float* values, size_t samples);

    sample_format d_format;
    std::array<float, 2> d_last_good = {};
    uint64_t d_repaired = 0;
};

} // namespace gr::backscatter::kernel
