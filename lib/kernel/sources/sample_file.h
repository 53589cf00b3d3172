// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/descriptor.h"
#include "sample_converter.h"
#include <gnuradio/backscatter/sources/reader_config.h>

namespace gr::backscatter::kernel {

//! Reads stored samples as floats, for each of the chosen channels.
class sample_file
{
public:
    explicit sample_file(const reader_config& config);

    uint64_t repaired() const { return d_converter.repaired(); }

    //! Reads exactly \p count samples of a file, from sample \p first of \p part.
    void read_at(const segment& part, uint64_t first, size_t count, void* const* outputs);

    //! Whether a pipe or socket has bytes, or has ended, within the time.
    bool wait(int milliseconds) const;
    //! Reads what a pipe or socket has, up to \p room samples. Nothing once it has ended.
    std::optional<size_t> read_some(size_t room, void* const* outputs);

private:
    void read_rows(uint64_t first, size_t count, void* const* outputs);
    uint8_t* room_for(size_t samples, void* const* outputs);
    void convert(const uint8_t* bytes, size_t samples, void* const* outputs);

    std::optional<descriptor> d_descriptor;
    sample_table d_table; //!< if there is no descriptor
    sample_format d_format;
    unsigned d_stored_channels;
    std::vector<unsigned> d_channels;
    sample_converter d_converter;
    std::vector<uint8_t> d_bytes;
    std::vector<uint8_t> d_partial; //!< read, but not yet converted
    std::vector<float> d_interleaved;
};

} // namespace gr::backscatter::kernel
