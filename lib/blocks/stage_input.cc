// SPDX-License-Identifier: GPL-3.0-or-later
#include "stage_input.h"
#include <gnuradio/block_detail.h>
#include <utility>

namespace gr::backscatter {
namespace {

pmt::pmt_t merged(const pmt::pmt_t& earlier, const pmt::pmt_t& later)
{
    return !earlier ? later : pmt::dict_update(earlier, later);
}

bool cuts_run(const tag_t& tag)
{
    return tags::is_restart(tag) || tags::is_change(tag) || pmt::eq(tag.key, tags::HAS_PHASE);
}

} // namespace

stage_input::stage_input(gr::block& block, unsigned ports, double rate)
    : d_block(block), d_rate(rate), d_gap_watches(ports, tags::gap_watch(rate))
{
}

void stage_input::change(const pmt::pmt_t& changes)
{
    if (!pmt::is_dict(changes))
        throw std::invalid_argument("changes must be a dict");
    const std::lock_guard lock(d_mutex);
    d_asked = merged(d_asked, changes);
}

stage_input::run stage_input::next(int available)
{
    const uint64_t first = d_block.nitems_read(0);
    d_origin_item = d_origin_item.value_or(first);
    std::vector<tag_t> found;
    for (unsigned port = d_gap_watches.size(); port-- > 0;) { // so the first input's UTC wins
        const std::vector<tag_t> own = stage_tags(port, available);
        found.insert(found.end(), own.begin(), own.end());
    }
    const tags::unbroken_run cut(std::move(found), first, available, cuts_run);

    run made;
    made.length = cut.length;
    for (const tag_t& tag : cut.tags) {
        if (tags::is_restart(tag)) {
            d_origin = { pmt::to_double(tag.value), std::nullopt }, d_origin_item = first;
            made.follows_break = true;
        } else if (tags::holds_seconds(tag, tags::UTC_AT_START)) {
            d_origin.utc_at_start = pmt::to_double(tag.value), made.has_new_utc = true;
        } else if (tags::is_change(tag)) {
            made.changes = merged(made.changes, tag.value);
        } else {
            made.descriptions.push_back(tag);
        }
    }
    if (const std::lock_guard lock(d_mutex); d_asked)
        made.changes = merged(made.changes, std::exchange(d_asked, nullptr));
    if (made.changes) {
        d_origin.seconds = seconds_at(first), d_origin_item = first;
        made.follows_break = true;
    }
    made.origin = d_origin;
    return made;
}

//! A source's tags become those that stages give each other. A restart comes first.
std::vector<tag_t> stage_input::stage_tags(unsigned port, int available)
{
    tags::gap_watch& watch = d_gap_watches[port];
    const uint64_t first = d_block.nitems_read(port);
    std::vector<tag_t> found, made;
    d_block.detail()->get_tags_in_range(
        found, port, first, first + available, d_block.unique_id());
    for (tag_t tag : watch.sifted(std::move(found), first)) {
        const bool is_new_frequency =
            pmt::eq(tag.key, tags::RX_FREQ) && watch.is_retuned_at(tag.offset);
        if (tags::is_gap(tag)) {
            tag.key = tags::RESTART, tag.value = pmt::from_double(seconds_at(tag.offset));
            made.insert(made.begin(), tag);
        } else if (tags::holds_seconds(tag, tags::UTC)) {
            tag.key = tags::UTC_AT_START;
            tag.value = pmt::from_double(pmt::to_double(tag.value) - seconds_at(tag.offset));
            made.push_back(tag);
        } else if (tags::is_retune(tag) || is_new_frequency) {
            tag.key = tags::SETTINGS;
            tag.value = pmt::dict_add(pmt::make_dict(), pmt::mp("frequency"), tag.value);
            made.push_back(tag);
        } else if (!tags::is_radios(tag)) {
            made.push_back(tag);
        }
    }
    return made;
}

double stage_input::seconds_at(uint64_t item) const
{
    return d_origin.seconds + (item - *d_origin_item) / d_rate;
}

} // namespace gr::backscatter
