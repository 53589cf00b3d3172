// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/descriptor.h"
#include "blocks/gap_watch.h"
#include <gnuradio/backscatter/sinks/file_writer.h>
#include <gnuradio/io_signature.h>
#include <atomic>

namespace gr::backscatter {
namespace {

class file_writer_impl final : public file_writer
{
public:
    file_writer_impl(int descriptor, size_t item_size, double sample_rate)
        : gr::sync_block(
              "file_writer", io_signature::make(1, -1, item_size), io_signature::make(0, 0, 0)),
          d_descriptor(descriptor),
          d_item_size(item_size),
          d_gap_watch(sample_rate)
    {
    }

    uint64_t items_written() const override
    {
        return d_bytes_written / (d_item_size * d_channels);
    }

    std::vector<capture> captures(size_t limit) const override
    {
        const std::lock_guard lock(d_captures_mutex);
        return { d_captures.begin(), d_captures.begin() + std::min(limit, d_captures.size()) };
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        return guarded(d_logger, [&] {
            note_captures(count);
            d_channels = inputs.size();
            const char* next = interleaved(inputs, count);
            for (const char* end = next + count * d_item_size * d_channels; next < end;) {
                const size_t written = d_descriptor.write(next, end - next);
                next += written;
                d_bytes_written += written;
            }
            return count;
        });
    }

private:
    const char* interleaved(const gr_vector_const_void_star& inputs, size_t count)
    {
        if (inputs.size() == 1)
            return static_cast<const char*>(inputs[0]);
        d_frames.resize(count * d_item_size * inputs.size());
        char* next = d_frames.data();
        for (size_t i = 0; i < count; i++) {
            for (const void* input : inputs)
                next = std::copy_n(
                    static_cast<const char*>(input) + i * d_item_size, d_item_size, next);
        }
        return d_frames.data();
    }

    void note_captures(int count)
    {
        std::vector<tag_t> found;
        get_tags_in_window(found, 0, 0, count);
        const std::lock_guard lock(d_captures_mutex);
        for (const tag_t& tag : d_gap_watch.sifted(found, nitems_read(0))) {
            if (tags::is_gap(tag) && tag.offset > d_captures.back().first)
                d_captures.emplace_back(tag.offset, std::nullopt);
            if (tags::holds_seconds(tag, tags::UTC) && tag.offset == d_captures.back().first)
                d_captures.back().second = pmt::to_double(tag.value);
        }
    }

    mutable std::mutex d_captures_mutex;
    std::vector<capture> d_captures = { { 0, std::nullopt } };
    const kernel::descriptor d_descriptor;
    const size_t d_item_size;
    tags::gap_watch d_gap_watch;
    std::vector<char> d_frames;
    std::atomic<uint64_t> d_bytes_written = 0, d_channels = 1;
};

} // namespace

file_writer::sptr file_writer::make(int descriptor, size_t item_size, double sample_rate)
{
    return gnuradio::make_block_sptr<file_writer_impl>(descriptor, item_size, sample_rate);
}

} // namespace gr::backscatter
