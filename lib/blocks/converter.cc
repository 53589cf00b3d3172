// SPDX-License-Identifier: GPL-3.0-or-later
#include "buffer_size.h"
#include "converter_kernel.h"
#include "stage_input.h"
#include "stream_end.h"
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

class converter_impl final : public converter
{
public:
    converter_impl(const converter_design& design,
                   redesigner<converter_design> redesign,
                   unsigned input_width,
                   unsigned output_width)
        : gr::block(
              design.name,
              io_signature::make(design.inputs, design.inputs, input_width * sizeof(float)),
              io_signature::make(1, 1, output_width * sizeof(float))),
          d_design(design),
          d_redesign(std::move(redesign)),
          d_ports(design.inputs),
          d_input_width(input_width),
          d_output_width(output_width),
          d_input(*this, design.inputs, design.input_rate),
          d_kernel(design.make_kernel()),
          d_spares(design.inputs)
    {
        set_tag_propagation_policy(TPP_DONT);
        ask_for_long_inputs(*this, design.input_rate, design.buffered_seconds);
        // Lets it run on while the next block is busy with a frame.
        const long items = std::clamp<long>(design.output_rate / 10, 1 << 14, 1 << 18);
        set_min_output_buffer(0, std::min<long>(items, BUFFERED_FLOATS / output_width));
    }

    void change(const pmt::pmt_t& changes) override { d_input.change(changes); }

    stage_findings findings() const override
    {
        const std::lock_guard lock(d_findings_mutex);
        return d_findings;
    }

    bool start() override
    {
        if (d_state == state::ENDED && d_unsent.size == 0) {
            d_input.reset();
            renew_kernel();
        }
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool needs_input = d_unsent.size == 0 && !is_last(0);
        for (unsigned port = 0; port < d_ports; port++)
            required[port] = needs_input && !input_has_ended(*this, port);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        return guarded(d_logger, [&]() -> int {
            if (d_unsent.size == 0) {
                if (d_state == state::ENDED)
                    return WORK_DONE;
                advance(inputs, *std::min_element(available.begin(), available.end()));
            }
            return send(static_cast<float*>(outputs[0]), room);
        });
    }

private:
    enum class state { FRESH, RUNNING, FLUSHED, ENDED }; //!< of the kernel

    static constexpr long BUFFERED_FLOATS = 1 << 21, CACHED_ITEMS = 1 << 16;

    bool is_last(int items) const
    {
        for (unsigned port = 0; port < d_ports; port++) {
            if (is_last_input(*this, items, port))
                return true;
        }
        return false;
    }

    //! One call of the kernel.
    void advance(const gr_vector_const_void_star& inputs, int available)
    {
        if (!d_run && is_last(0)) {
            keep(d_kernel->finish(), 0);
            d_state = state::ENDED;
            return;
        }
        if (!d_run)
            d_run = d_input.next(std::min(available, most_input()));
        if (d_run->follows_break && d_state == state::RUNNING) {
            keep(d_kernel->finish(), 0);
            d_state = state::FLUSHED;
            return;
        }
        const stage_input::run run = *std::exchange(d_run, std::nullopt);
        follow(run);
        convert(inputs, run.length);
    }

    void follow(const stage_input::run& run)
    {
        const auto tell = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            add_item_tag(0, nitems_written(0), key, value);
        };
        std::optional<converter_design> next;
        if (run.changes && d_redesign && (next = d_redesign(run.changes))) {
            d_design = std::move(*next);
            d_input.set_rate(d_design.input_rate);
        }
        if (next || d_state == state::FLUSHED)
            renew_kernel();
        if (run.follows_break && run.origin.seconds > 0)
            tell(tags::RESTART, pmt::from_double(run.origin.seconds));
        if (run.origin.utc_at_start && (run.has_new_utc || run.follows_break))
            tell(tags::UTC_AT_START, pmt::from_double(*run.origin.utc_at_start));
        if (run.changes)
            tell(tags::SETTINGS, run.changes);
        for (const tag_t& tag : run.descriptions)
            d_kernel->read(tag, tag.offset - nitems_read(0));
    }

    void convert(const gr_vector_const_void_star& inputs, int count)
    {
        std::vector<const float*> rows;
        for (unsigned port = 0; port < d_ports; port++)
            rows.push_back(at_width(
                inputs[port], d_input_width, count, d_design.input_width, d_spares[port]));
        keep(d_kernel->push(rows.data(), count), count);
        d_state = state::RUNNING;
        consume_each(count);
    }

    int most_input() const
    {
        const double items =
            std::min<long>(CACHED_ITEMS, BUFFERED_FLOATS / d_design.output_width);
        return std::clamp(items * d_design.input_rate / d_design.output_rate, 1.0, 1e9);
    }

    void renew_kernel()
    {
        d_kernel = d_design.make_kernel();
        d_first_output = nitems_written(0);
        d_state = state::FRESH;
    }

    void keep(converter_kernel::output made, int taken)
    {
        d_unsent = made;
        for (const tag_t& tag : d_kernel->take_tags())
            add_item_tag(0, d_first_output + tag.offset, tag.key, tag.value);
        const std::lock_guard lock(d_findings_mutex);
        d_kernel->update(d_findings, taken);
    }

    int send(float* out, int room)
    {
        const unsigned width = d_unsent.width ? d_unsent.width : d_design.output_width;
        const size_t count = std::min<size_t>(room, d_unsent.size / width);
        copy_rows(d_unsent.floats, width, count, out, d_output_width);
        d_unsent.floats += count * width, d_unsent.size -= count * width;
        return count;
    }

    converter_design d_design;
    const redesigner<converter_design> d_redesign;
    const unsigned d_ports, d_input_width, d_output_width;
    stage_input d_input;
    std::optional<stage_input::run> d_run; //!< which waits while the kernel is flushed
    std::unique_ptr<converter_kernel> d_kernel;
    state d_state = state::FRESH;
    uint64_t d_first_output = 0;
    converter_kernel::output d_unsent;
    std::vector<std::vector<float>> d_spares;
    mutable std::mutex d_findings_mutex;
    stage_findings d_findings;
};

} // namespace

void converter_design::check() const { make_kernel(); }

converter::sptr converter::make(const converter_design& design,
                                redesigner<converter_design> redesign,
                                unsigned input_width,
                                unsigned output_width)
{
    return gnuradio::make_block_sptr<converter_impl>(
        design,
        std::move(redesign),
        input_width ? input_width : design.input_width,
        output_width ? output_width : design.output_width);
}

} // namespace gr::backscatter
