// SPDX-License-Identifier: GPL-3.0-or-later
#include "buffer_size.h"
#include "frame_reader.h"
#include "packet_batch.h"
#include "stage_input.h"
#include "status_reporter.h"
#include "stream_end.h"
#include <gnuradio/backscatter/packet_record.h>
#include <gnuradio/io_signature.h>
#include <atomic>
#include <iterator>

namespace gr::backscatter {
namespace {

class deframer_impl final : public deframer
{
public:
    deframer_impl(const deframer_design& design,
                  redesigner<deframer_design> redesign,
                  unsigned input_width)
        : gr::block(design.name,
                    io_signature::make(1, 1, input_width * sizeof(float)),
                    io_signature::make(0, 0, 0)),
          d_design(design),
          d_redesign(std::move(redesign)),
          d_input_width(input_width),
          d_input(*this, 1, design.input_rate),
          d_reader(design.make_reader())
    {
        message_port_register_out(d_port);
    }

    // Buffers are sized between these two. A sink that kept the rate would never get the tail.
    bool check_topology(int, int) override
    {
        if (d_design.takes_capture)
            ask_for_long_inputs(*this, d_design.input_rate);
        return true;
    }
    bool start() override
    {
        set_relative_rate(1, 1);
        return true;
    }

    bool stop() override
    {
        forget_subscribers(*this);
        return true;
    }

    void change(const pmt::pmt_t& changes) override { d_input.change(changes); }

    void trace_with(path_tracer tracer) override
    {
        d_tracer = std::move(tracer);
        message_port_register_out(d_trace_port);
    }

    std::map<std::string, uint64_t> outcomes() const override
    {
        const std::lock_guard lock(d_outcomes_mutex);
        auto outcomes = d_outcomes;
        for (const auto& [outcome, count] : d_earlier_outcomes)
            outcomes[outcome] += count;
        for (const auto& [outcome, count] : d_withheld) {
            outcomes[kernel::outcome::PACKET] -= count;
            outcomes[outcome] += count;
        }
        return outcomes;
    }

    stage_findings findings() const override
    {
        const std::lock_guard lock(d_outcomes_mutex);
        return d_findings;
    }

    // A sink with an empty, ended input is not called again, so one sample is held back.
    void forecast(int, gr_vector_int& required) override
    {
        required[0] = input_has_ended(*this) ? 1 : 2;
    }

    int general_work(int,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        if (d_has_failed_in_sink.exchange(false))
            return WORK_DONE;
        return guarded(d_logger, [&] {
            const bool is_last = is_last_input(*this, available[0]);
            const stage_input::run run = d_input.next(available[0] - !is_last);
            follow(run);
            d_reader->push(
                at_width(inputs[0], d_input_width, run.length, d_design.input_width, d_spare),
                run.length);
            const bool has_ended = is_last && run.length == available[0];
            if (has_ended)
                d_reader->finish();
            consume_each(run.length);
            publish();
            if (d_status.is_due(has_ended))
                d_status.report(pmt::dict_update(d_design.legend, d_reader->status()),
                                outcomes(),
                                has_ended);
            if (has_ended) {
                deliver_messages(*this, d_port);
                if (d_tracer)
                    deliver_messages(*this, d_trace_port);
                d_input.reset();
            }
            return 0;
        });
    }

private:
    static constexpr size_t MAX_QUEUED_PACKETS = 1024, MAX_BATCH_PACKETS = 64;

    void follow(const stage_input::run& run)
    {
        if (run.follows_break && nitems_read(0) > 0) {
            d_reader->finish();
            publish();
            d_status.forget_carrier();
        }
        d_origin = run.origin;
        if (auto next = run.changes && d_redesign ? d_redesign(run.changes) : std::nullopt)
            adopt(std::move(*next));
        for (const tag_t& tag : run.descriptions) {
            d_reader->read(tag, tag.offset - nitems_read(0));
            d_status.read(tag);
        }
    }

    void adopt(deframer_design design)
    {
        d_reader = design.make_reader();
        d_design = std::move(design);
        d_input.set_rate(d_design.input_rate);
        const std::lock_guard lock(d_outcomes_mutex);
        for (const auto& [outcome, count] : std::exchange(d_outcomes, {}))
            d_earlier_outcomes[outcome] += count;
    }

    void publish()
    {
        {
            const std::lock_guard lock(d_outcomes_mutex);
            d_outcomes = d_reader->outcomes();
            d_findings = d_reader->findings();
        }
        std::vector<found_frame> frames = d_reader->take_frames();
        if (frames.empty())
            return;
        if (!d_tracer && !d_status.is_watched() && feeds_only_a_packet_sink(*this, d_port))
            publish_batches(std::move(frames));
        else
            publish_pdus(std::move(frames));
    }

    void publish_pdus(std::vector<found_frame> frames)
    {
        for (found_frame& frame : frames) {
            wait_for_subscribers(*this, d_port, MAX_QUEUED_PACKETS);
            if (const pmt::pmt_t packet = packet_of(frame, d_origin)) {
                const auto* record = dynamic_cast<const packet_record*>(packet.get());
                const pmt::pmt_t pdu = record ? record->as_pdu() : packet;
                message_port_pub(d_port, pdu);
                if (d_tracer)
                    publish_trace(d_tracer(pdu, frame.path_points, d_origin));
                d_status.keep(std::move(frame.trace));
            }
        }
    }

    void publish_trace(const std::vector<pmt::pmt_t>& messages)
    {
        wait_for_subscribers(*this, d_trace_port, MAX_QUEUED_PACKETS);
        for (const pmt::pmt_t& message : messages)
            message_port_pub(d_trace_port, message);
    }

    void publish_batches(std::vector<found_frame> frames)
    {
        for (found_frame& frame : frames)
            frame.trace = {};
        for (auto next = std::make_move_iterator(frames.begin());
             next.base() != frames.end();) {
            const auto batch = std::make_shared<packet_batch>();
            batch->size = std::min<size_t>(MAX_BATCH_PACKETS, frames.end() - next.base());
            batch->make = [this,
                           kept_alive = shared_from_this(),
                           own = std::vector<found_frame>(next, next + batch->size),
                           origin = d_origin](size_t i) {
                return packet_in_sink(own[i], origin);
            };
            next += batch->size;
            wait_for_subscribers(*this, d_port, MAX_QUEUED_PACKETS / batch->size);
            message_port_pub(d_port, batch);
        }
    }

    //! Null if there is none to publish.
    pmt::pmt_t packet_of(const found_frame& frame, const time_origin& origin)
    {
        pmt::pmt_t packet = frame.make_packet(origin);
        if (!packet || !pmt::is_symbol(packet))
            return packet;
        const std::lock_guard lock(d_outcomes_mutex);
        d_withheld[pmt::symbol_to_string(packet)]++;
        return nullptr;
    }

    //! A failure there is this block's, and ends its stream.
    pmt::pmt_t packet_in_sink(const found_frame& frame, const time_origin& origin)
    {
        pmt::pmt_t packet;
        if (guarded(d_logger, [&] { return packet = packet_of(frame, origin), 0; }) ==
            WORK_DONE)
            d_has_failed_in_sink = true;
        return packet;
    }

    const pmt::pmt_t d_port = pmt::mp("packets"), d_trace_port = pmt::mp("trace");
    path_tracer d_tracer;
    deframer_design d_design;
    const redesigner<deframer_design> d_redesign;
    const unsigned d_input_width;
    stage_input d_input;
    std::unique_ptr<frame_reader> d_reader;
    std::vector<float> d_spare;
    time_origin d_origin;
    status_reporter d_status{ *this };
    std::atomic<bool> d_has_failed_in_sink = false;
    // A copy, so that asking never waits for a callback, which may want Python's lock.
    mutable std::mutex d_outcomes_mutex;
    std::map<std::string, uint64_t> d_outcomes, d_earlier_outcomes, d_withheld;
    stage_findings d_findings;
};

} // namespace

void deframer_design::check() const { make_reader(); }

deframer::sptr deframer::make(const deframer_design& design,
                              redesigner<deframer_design> redesign,
                              unsigned input_width)
{
    return gnuradio::make_block_sptr<deframer_impl>(
        design, std::move(redesign), input_width ? input_width : design.input_width);
}

} // namespace gr::backscatter
