// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/sample_file.h"
#include <gnuradio/backscatter/file_reader.h>
#include <gnuradio/io_signature.h>
#include <atomic>

namespace gr::backscatter {
namespace {

// Waking the next block's thread costs more than converting a default buffer's worth.
constexpr int BUFFER_SAMPLES = 1 << 16;

class file_reader_impl final : public file_reader
{
public:
    explicit file_reader_impl(const file_layout& layout)
        : gr::sync_block("file_reader",
                         io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(float) * layout.format.components())),
          d_file(layout)
    {
        set_min_output_buffer(0, BUFFER_SAMPLES);
    }

    void end_stream() override { d_ended = true; }
    uint64_t samples_read() const override { return d_read; }
    uint64_t samples_repaired() const override { return d_repaired; }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        return guarded(d_logger, [&]() -> int {
            const int count = std::min<uint64_t>(room, d_file.samples() - d_read);
            if (count == 0 || d_ended)
                return WORK_DONE;
            d_file.read(d_read, count, static_cast<float*>(outputs[0]));
            d_read += count;
            d_repaired = d_file.repaired();
            return count;
        });
    }

private:
    kernel::sample_file d_file;
    std::atomic<bool> d_ended = false;
    std::atomic<uint64_t> d_read = 0, d_repaired = 0;
};

} // namespace

file_reader::sptr file_reader::make(const file_layout& layout)
{
    return gnuradio::make_block_sptr<file_reader_impl>(layout);
}

} // namespace gr::backscatter
