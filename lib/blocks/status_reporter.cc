// SPDX-License-Identifier: GPL-3.0-or-later
#include "status_reporter.h"
#include "stream_end.h"
#include "stream_tags.h"

namespace gr::backscatter {
namespace {

constexpr std::chrono::milliseconds STATUS_INTERVAL(50);

void put(pmt::pmt_t& dict, const std::string& key, const pmt::pmt_t& value)
{
    dict = pmt::dict_add(dict, pmt::mp(key), value);
}

} // namespace

status_reporter::status_reporter(gr::block& block) : d_block(block)
{
    block.message_port_register_out(d_port);
}

void status_reporter::keep(frame_trace trace)
{
    if (trace.values.empty())
        return;
    d_trace = std::move(trace);
    d_traces++;
}

void status_reporter::read(const tag_t& tag)
{
    if (const auto notes = tags::numbers_in(tag, tags::NOTES))
        d_carrier_hz = notes->empty() ? NAN : notes->front();
}

bool status_reporter::is_due(bool is_last) const
{
    return is_watched() && (is_last || std::chrono::steady_clock::now() >= d_due);
}

void status_reporter::report(pmt::pmt_t status,
                             const std::map<std::string, uint64_t>& outcomes,
                             bool is_last)
{
    d_due = std::chrono::steady_clock::now() + STATUS_INTERVAL;
    pmt::pmt_t counts = pmt::make_dict(), trace = pmt::make_dict();
    for (const auto& [outcome, count] : outcomes)
        put(counts, outcome, pmt::from_long(count));
    put(status, "outcomes", counts);
    if (std::isfinite(d_carrier_hz))
        put(status, "carrier_offset_hz", pmt::from_double(d_carrier_hz));
    if (!d_trace.values.empty()) {
        put(trace, "number", pmt::from_long(d_traces));
        put(trace, "values", pmt::init_f32vector(d_trace.values.size(), d_trace.values));
        put(trace,
            "decisions",
            pmt::init_f32vector(d_trace.decisions.size(), d_trace.decisions));
        put(trace, "points_per_bit", pmt::from_double(d_trace.points_per_bit));
        put(status, "trace", trace);
    }
    d_block.message_port_pub(d_port, pmt::cons(status, pmt::make_u8vector(0, 0)));
    if (is_last)
        deliver_messages(d_block, d_port);
}

} // namespace gr::backscatter
