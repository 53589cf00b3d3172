// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_file.h"
#include <cstring>
#include <algorithm>
#include <stdexcept>

namespace gr::backscatter::kernel {

sample_file::sample_file(const reader_config& config)
    : d_format(config.format),
      d_stored_channels(config.stored_channels),
      d_channels(config.channels),
      d_converter(config.format, config.stored_channels),
      d_partial(config.prefix)
{
    if (d_channels.empty() ||
        *std::max_element(d_channels.begin(), d_channels.end()) >= d_stored_channels)
        throw std::invalid_argument("no such channel");
    if (const int* file = std::get_if<int>(&config.storage))
        d_descriptor.emplace(*file);
    else
        d_table = std::get<sample_table>(config.storage);
}

void sample_file::read_at(const segment& part,
                          uint64_t first,
                          size_t count,
                          void* const* outputs)
{
    const size_t size = count * d_converter.bytes_per_sample();
    const uint64_t start = part.first_byte + first * d_converter.bytes_per_sample();
    if (!d_descriptor)
        return read_rows(start / d_converter.bytes_per_sample(), count, outputs);
    uint8_t* bytes = room_for(count, outputs);
    for (size_t done = 0; done < size;) {
        const auto got = d_descriptor->read_at(start + done, bytes + done, size - done);
        if (!got)
            throw std::runtime_error("the file became shorter while it was read");
        done += *got;
    }
    convert(bytes, count, outputs);
}

void sample_file::read_rows(uint64_t first, size_t count, void* const* outputs)
{
    if (first + count > d_table.rows)
        throw std::out_of_range("the segment lies outside the table");
    const ptrdiff_t size = d_converter.bytes_per_sample(), cell = size / d_table.columns;
    const uint8_t* row = d_table.first + static_cast<ptrdiff_t>(first) * d_table.row_stride;
    const bool is_packed =
        d_table.row_stride == size && (d_table.columns == 1 || d_table.column_stride == cell);
    if (is_packed && reinterpret_cast<uintptr_t>(row) % d_format.bytes == 0)
        return convert(row, count, outputs);

    uint8_t* const bytes = room_for(count, outputs);
    for (ptrdiff_t column = 0; column < static_cast<ptrdiff_t>(d_table.columns); column++) {
        const uint8_t* from = row + column * d_table.column_stride;
        for (ptrdiff_t i = 0; i < static_cast<ptrdiff_t>(count); i++)
            std::memcpy(bytes + i * size + column * cell, from + i * d_table.row_stride, cell);
    }
    convert(bytes, count, outputs);
}

bool sample_file::wait(int milliseconds) const
{
    return d_partial.size() >= d_converter.bytes_per_sample() ||
           d_descriptor.value().wait(milliseconds);
}

std::optional<size_t> sample_file::read_some(size_t room, void* const* outputs)
{
    const size_t sample_size = d_converter.bytes_per_sample(), held = d_partial.size();
    uint8_t* bytes = room_for(room, outputs);
    if (const size_t count = std::min(room, held / sample_size)) {
        std::copy_n(d_partial.begin(), count * sample_size, bytes);
        d_partial.erase(d_partial.begin(), d_partial.begin() + count * sample_size);
        convert(bytes, count, outputs);
        return count;
    }
    std::copy(d_partial.begin(), d_partial.end(), bytes);
    const auto got = d_descriptor.value().read(bytes + held, room * sample_size - held);
    if (!got)
        return std::nullopt;
    const size_t size = held + *got;
    const size_t count = size / sample_size;
    d_partial.assign(bytes + count * sample_size, bytes + size);
    convert(bytes, count, outputs);
    return count;
}

uint8_t* sample_file::room_for(size_t samples, void* const* outputs)
{
    if (d_stored_channels == 1 && d_channels.size() == 1 && d_converter.is_identity())
        return static_cast<uint8_t*>(outputs[0]);
    d_bytes.resize(std::max(d_bytes.size(), samples * d_converter.bytes_per_sample()));
    return d_bytes.data();
}

void sample_file::convert(const uint8_t* bytes, size_t samples, void* const* outputs)
{
    if (d_stored_channels == 1 && d_channels.size() == 1)
        return d_converter.convert(bytes, samples, static_cast<float*>(outputs[0]));

    const size_t width = d_format.components(), stride = width * d_stored_channels;
    d_interleaved.resize(samples * stride);
    d_converter.convert(bytes, samples, d_interleaved.data());
    for (size_t port = 0; port < d_channels.size(); port++) {
        float* out = static_cast<float*>(outputs[port]);
        const float* in = d_interleaved.data() + d_channels[port] * width;
        for (size_t i = 0; i < samples && width == 1; i++)
            out[i] = in[i * stride];
        for (size_t i = 0; i < samples && width == 2; i++)
            std::memcpy(out + 2 * i, in + i * stride, 2 * sizeof(float));
    }
}

} // namespace gr::backscatter::kernel
