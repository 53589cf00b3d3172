// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/sources/sample_file.h"
#include "source_core.h"
#include <gnuradio/backscatter/sources/sample_reader.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

// Waking the next block's thread costs more than converting a default buffer's worth.
constexpr int BUFFER_SAMPLES = 1 << 16;
constexpr int POLL_MS = 100;

class sample_reader_impl final : public sample_reader
{
public:
    sample_reader_impl(const reader_config& config, const source_options& options)
        : gr::sync_block("sample_reader",
                         io_signature::make(0, 0, 0),
                         io_signature::make(config.channels.size(),
                                            config.channels.size(),
                                            sizeof(float) * config.format.components())),
          d_file(config),
          d_segments(config.segments),
          d_core(options, config.format.components(), d_logger)
    {
        for (size_t port = 0; port < config.channels.size(); port++)
            set_min_output_buffer(port, BUFFER_SAMPLES);
    }

    void end_stream() override { d_core.end_stream(); }
    void note_retune(double frequency) override { d_core.note_retune(frequency); }
    source_status status() const override { return d_core.status(); }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        return guarded(d_logger, [&]() -> int {
            const int allowed = d_core.allowance(room);
            if (allowed == 0)
                return WORK_DONE;
            source_core::news news;
            const std::optional<size_t> count = d_segments.empty()
                                                    ? read_stream(allowed, outputs)
                                                    : read_file(allowed, outputs, news);
            if (count.value_or(0) == 0)
                return count ? 0 : d_core.note_end();
            news.repaired = d_file.repaired();
            d_core.deliver(*this, outputs, *count, news);
            return *count;
        });
    }

private:
    std::optional<size_t> read_stream(int room, const gr_vector_void_star& outputs)
    {
        // The scheduler puts a source that gives nothing to sleep for 250 ms, after which the
        // next samples would seem late. So this waits for them.
        for (int wait_ms = 0; !d_file.wait(wait_ms); wait_ms = POLL_MS) {
            boost::this_thread::interruption_point();
            d_core.note_waiting();
            if (d_core.is_over())
                return std::nullopt;
        }
        return d_file.read_some(room, outputs.data());
    }

    std::optional<size_t>
    read_file(int room, const gr_vector_void_star& outputs, source_core::news& news)
    {
        if (d_segment == d_segments.size())
            return std::nullopt;
        const segment& part = d_segments[d_segment];
        if (d_position == 0)
            news = { part.after_gap, part.utc, part.after_break, part.retuned_to };
        const size_t count = std::min<uint64_t>(room, part.samples - d_position);
        d_file.read_at(part, d_position, count, outputs.data());
        d_position += count;
        if (d_position == part.samples) {
            d_segment++;
            d_position = 0;
        }
        return count;
    }

    kernel::sample_file d_file;
    const std::vector<segment> d_segments;
    size_t d_segment = 0;
    uint64_t d_position = 0; //!< in that segment
    source_core d_core;
};

} // namespace

sample_reader::sptr sample_reader::make(const reader_config& config,
                                        const source_options& options)
{
    return gnuradio::make_block_sptr<sample_reader_impl>(config, options);
}

} // namespace gr::backscatter
