// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/backscatter/file_writer.h>
#include <gnuradio/io_signature.h>
#include <unistd.h>
#include <atomic>
#include <system_error>

namespace gr::backscatter {
namespace {

class file_writer_impl final : public file_writer
{
public:
    file_writer_impl(int descriptor, size_t item_size)
        : gr::sync_block(
              "file_writer", io_signature::make(1, 1, item_size), io_signature::make(0, 0, 0)),
          d_descriptor(descriptor),
          d_item_size(item_size)
    {
    }

    uint64_t items_written() const override { return d_bytes_written / d_item_size; }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        return guarded(d_logger, [&] {
            const char* next = static_cast<const char*>(inputs[0]);
            for (const char* end = next + count * d_item_size; next < end;) {
                const ssize_t written = ::write(d_descriptor, next, end - next);
                if (written < 0 && errno != EINTR)
                    throw std::system_error(errno, std::generic_category(), "cannot write");
                next += std::max<ssize_t>(written, 0);
                d_bytes_written += std::max<ssize_t>(written, 0);
            }
            return count;
        });
    }

private:
    const int d_descriptor;
    const size_t d_item_size;
    std::atomic<uint64_t> d_bytes_written = 0;
};

} // namespace

file_writer::sptr file_writer::make(int descriptor, size_t item_size)
{
    return gnuradio::make_block_sptr<file_writer_impl>(descriptor, item_size);
}

} // namespace gr::backscatter
