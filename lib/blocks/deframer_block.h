// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffer_size.h"
#include "gap_watch.h"
#include "kernel/outcomes.h"
#include "packet_batch.h"
#include "status_reporter.h"
#include "stream_end.h"
#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/packet_record.h>
#include <gnuradio/io_signature.h>
#include <algorithm>
#include <atomic>
#include <iterator>
#include <memory>
#include <utility>

namespace gr::backscatter {

template <typename Finder>
auto findings_of(const Finder& finder, int) -> decltype(finder.findings())
{
    return finder.findings();
}

template <typename Finder>
std::map<std::string, double> findings_of(const Finder&, long)
{
    return {};
}

//! The block around any finder of frames, with push(), finish() and outcomes().
template <typename Finder, typename Detection, typename In = float>
class deframer_block final : public deframer
{
public:
    //! Gets every stream tag, and how far it lies ahead of what the finder has had.
    using tag_reader = std::function<void(Finder&, const tag_t&, int64_t ahead)>;

    template <typename Config>
    deframer_block(const std::string& name,
                   const Config& config,
                   pdu_maker<Detection> make_pdu,
                   tag_reader read_tag = {})
        : gr::block(name, io_signature::make(1, 1, sizeof(In)), io_signature::make(0, 0, 0)),
          d_finder(config),
          d_make_pdu(std::move(make_pdu)),
          d_read_tag(std::move(read_tag))
    {
        message_port_register_out(d_port);
    }

    //! For a finder that can do without a demodulator, and so may get a source's own tags.
    void accept_source(double sample_rate)
    {
        d_source_rate = sample_rate;
        d_gap_watch = tags::gap_watch(sample_rate);
    }

    void add_to_status(const std::string& key, std::function<pmt::pmt_t()> value)
    {
        d_status.add(key, std::move(value));
    }

    // Buffers are sized between these two. A sink that kept the rate would never get the tail.
    bool check_topology(int, int) override
    {
        if (d_source_rate > 0)
            ask_for_long_inputs(*this, d_source_rate);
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

    void set_legend(pmt::pmt_t legend) override { d_status.set_legend(std::move(legend)); }

    std::map<std::string, uint64_t> outcomes() const override
    {
        const std::lock_guard lock(d_outcomes_mutex);
        auto outcomes = d_outcomes;
        for (const auto& [outcome, count] : d_withheld) {
            outcomes[kernel::outcome::PACKET] -= count;
            outcomes[outcome] += count;
        }
        return outcomes;
    }

    std::map<std::string, double> findings() const override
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
            std::vector<tag_t> found;
            get_tags_in_window(found, 0, 0, available[0] - !is_last);
            if (d_source_rate > 0) {
                const std::vector<tag_t> made = tags::for_deframer(
                    d_gap_watch.sifted(found, nitems_read(0)), d_source_rate);
                // These come again in `made`, after the restart that they belong to.
                found.erase(std::remove_if(found.begin(), found.end(), tags::is_retune),
                            found.end());
                found.insert(found.end(), made.begin(), made.end());
            }
            const tags::unbroken_run run(
                found, nitems_read(0), available[0] - !is_last, tags::is_restart);
            for (const tag_t& tag : run.tags)
                follow(tag);
            d_finder.push(static_cast<const In*>(inputs[0]), run.length, d_frames);
            const bool has_ended = is_last && run.length == available[0];
            if (has_ended)
                d_finder.finish(d_frames);
            consume_each(run.length);
            publish();
            if (d_status.is_watched())
                d_status.report(outcomes(), has_ended);
            if (has_ended) {
                deliver_messages(*this, d_port);
                d_origin = {};
            }
            return 0;
        });
    }

private:
    static constexpr size_t MAX_QUEUED_PACKETS = 1024, MAX_BATCH_PACKETS = 64;

    void follow(const tag_t& tag)
    {
        if (tags::is_restart(tag)) {
            d_finder.finish(d_frames);
            publish();
            d_origin = { pmt::to_double(tag.value), std::nullopt };
        } else if (tags::holds_seconds(tag, tags::UTC_AT_START)) {
            d_origin.utc_at_start = pmt::to_double(tag.value);
        } else if (d_read_tag) {
            d_read_tag(d_finder, tag, tag.offset - nitems_read(0));
        }
    }

    void publish()
    {
        {
            const std::lock_guard lock(d_outcomes_mutex);
            d_outcomes = d_finder.outcomes();
            d_findings = findings_of(d_finder, 0);
        }
        if (d_frames.empty())
            return;
        if (!d_status.is_watched() && feeds_only_a_packet_sink(*this, d_port))
            publish_batches(std::exchange(d_frames, {}));
        else
            publish_pdus(std::exchange(d_frames, {}));
    }

    void publish_pdus(std::vector<Detection> frames)
    {
        for (Detection& frame : frames) {
            wait_for_subscribers(*this, d_port, MAX_QUEUED_PACKETS);
            if (const pmt::pmt_t packet = packet_of(frame, d_origin)) {
                const auto* record = dynamic_cast<const packet_record*>(packet.get());
                message_port_pub(d_port, record ? record->as_pdu() : packet);
                d_status.keep(std::move(frame.trace));
            }
        }
    }

    void publish_batches(std::vector<Detection> frames)
    {
        for (Detection& frame : frames)
            frame.trace = {};
        for (auto next = std::make_move_iterator(frames.begin());
             next.base() != frames.end();) {
            const auto batch = std::make_shared<packet_batch>();
            batch->size = std::min<size_t>(MAX_BATCH_PACKETS, frames.end() - next.base());
            batch->make = [this,
                           kept_alive = shared_from_this(),
                           own = std::vector<Detection>(next, next + batch->size),
                           origin = d_origin](size_t i) {
                return packet_in_sink(own[i], origin);
            };
            next += batch->size;
            wait_for_subscribers(*this, d_port, MAX_QUEUED_PACKETS / batch->size);
            message_port_pub(d_port, batch);
        }
    }

    //! Null if there is none to publish.
    pmt::pmt_t packet_of(const Detection& frame, const time_origin& origin)
    {
        pmt::pmt_t packet = d_make_pdu(frame, origin);
        if (!packet || !pmt::is_symbol(packet))
            return packet;
        const std::lock_guard lock(d_outcomes_mutex);
        d_withheld[pmt::symbol_to_string(packet)]++;
        return nullptr;
    }

    //! A failure there is this block's, and ends its stream.
    pmt::pmt_t packet_in_sink(const Detection& frame, const time_origin& origin)
    {
        pmt::pmt_t packet;
        if (guarded(d_logger, [&] { return packet = packet_of(frame, origin), 0; }) ==
            WORK_DONE)
            d_has_failed_in_sink = true;
        return packet;
    }

    const pmt::pmt_t d_port = pmt::mp("packets");
    Finder d_finder;
    const pdu_maker<Detection> d_make_pdu;
    const tag_reader d_read_tag;
    std::vector<Detection> d_frames;
    time_origin d_origin;
    double d_source_rate = 0;
    tags::gap_watch d_gap_watch;
    status_reporter d_status{ *this };
    std::atomic<bool> d_has_failed_in_sink = false;
    // A copy, so that asking never waits for a callback, which may want Python's lock.
    mutable std::mutex d_outcomes_mutex;
    std::map<std::string, uint64_t> d_outcomes, d_withheld;
    std::map<std::string, double> d_findings;
};

} // namespace gr::backscatter
