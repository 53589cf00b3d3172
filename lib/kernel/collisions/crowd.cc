// SPDX-License-Identifier: GPL-3.0-or-later
#include "crowd.h"
#include "kernel/dsp/numbers.h"
#include "kernel/frames/line_decoder.h"
#include "kernel/sync/timing_filter.h"
#include "steps/step_mixture.h"
#include "tones/tone_mixture.h"
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t MOST_TRIES = 16, MOST_IDLE_ROUNDS = 3;
constexpr double MOST_GROWTH = 6, LEAST_GROWN_CHIPS = 512;
constexpr double CLOCK_WANDER = 2e-5;
constexpr timing_filter::prior KNOWN_CLOCK = { 0.25, 0.005 };
constexpr double SYNC_SLACK = 0.3; // by which its sync word may show another gain than the rest
constexpr double ECHO_CHIPS = 2;
// Of the strongest tag's power: the least that is tried, and that counts if it is not read.
constexpr double FAINTEST = 0.01, FAINTEST_UNREAD = 0.1;

} // namespace

crowd::crowd(const deframer_config& config, int64_t first, int64_t end)
    : d_config(config),
      d_chip(config.samples_per_chip),
      d_first(first),
      d_last_end(first +
                 MOST_GROWTH * std::max<double>(end - first, LEAST_GROWN_CHIPS * d_chip)),
      d_end(end),
      d_rest(config.tone_ranges.empty() ? make_step_mixture(config) : make_tone_mixture(config))
{
}

uint64_t crowd::advance(const diversity_branches& streams)
{
    const bool has_grown = d_rest->size() > 0 && int64_t(d_rest->size()) < d_end - d_first;
    if (d_rest->size() == 0 || has_grown) {
        d_rest->load(streams, d_first, d_end, d_tags);
        for (collided_tag& tag : d_tags)
            extend_clock(tag), d_rest->subtract(tag);
    }
    uint64_t work = (2 + d_tags.size()) * d_rest->size() / d_chip;
    const bool has_added = !has_grown && d_idle_rounds == 0 && add_tag(),
               has_read = decide(work);
    const bool has_unread =
        std::any_of(d_tags.begin(), d_tags.end(), [](const auto& tag) { return !tag.reading; });
    d_idle_rounds = has_added || has_read || has_grown ? 0 : d_idle_rounds + 1;
    d_is_done = !grow() && d_idle_rounds >= (has_unread ? MOST_IDLE_ROUNDS : 1);
    return work;
}

bool crowd::add_tag()
{
    const size_t unread = std::count_if(
        d_tags.begin(), d_tags.end(), [](const auto& tag) { return !tag.reading; });
    if (unread == d_rest->most_unread() || d_tried.size() == MOST_TRIES)
        return false;
    // A frame that overlaps none of these is left to the next crowd.
    double latest = d_tags.empty() ? d_rest->size() : 0;
    for (const collided_tag& tag : d_tags)
        latest = std::max(latest, end_of(tag) + d_config.preamble_chips.size() * d_chip);
    // One that was dropped gets a second chance, as it may have fitted badly beside unknown
    // tags.
    std::vector<double> taken;
    for (const collided_tag& tag : d_tags)
        taken.push_back(tag.edges[d_config.preamble_chips.size()]);
    for (const double start : d_tried) {
        const auto is_near = [&](double other) { return std::abs(other - start) < d_chip / 4; };
        if (std::count_if(d_tried.begin(), d_tried.end(), is_near) > 1)
            taken.push_back(start);
    }
    collided_tag tag;
    const std::optional<candidate> found = d_rest->search(latest, taken, tag);
    if (!found)
        return false;
    d_tried.push_back(found->start);

    tag.chips = d_config.preamble_chips;
    const double start = found->start - tag.chips.size() * found->chip_length;
    tag.chips.insert(tag.chips.end(), d_config.sync_chips.begin(), d_config.sync_chips.end());
    tag.edges = { start, start + found->chip_length };
    tag.length = d_config.header_bits == 0 ? d_config.format->longest() : 0;
    extend_clock(tag);
    d_rest->subtract(tag);
    fit(tag), fit(tag);
    const auto drowns_it = [&](const collided_tag& other) {
        return tag.power() < FAINTEST * other.power();
    };
    if (std::any_of(d_tags.begin(), d_tags.end(), drowns_it))
        return d_rest->restore(tag), false;
    d_tags.push_back(std::move(tag));
    return true;
}

//! Whether a tag was read, or its length.
bool crowd::decide(uint64_t& work)
{
    if (std::all_of(d_tags.begin(), d_tags.end(), [](const auto& tag) { return tag.reading; }))
        return false;
    work += d_rest->decide(d_tags);
    bool has_read = false;
    for (collided_tag& tag : d_tags)
        has_read |= !tag.reading && read(tag);
    for (collided_tag& tag : d_tags)
        fit(tag);
    const auto is_false = [&](collided_tag& tag) {
        const bool is_false =
            !tag.reading && !(std::abs(d_rest->share_of_sync(tag) - 1) < SYNC_SLACK);
        if (is_false)
            d_rest->restore(tag);
        return is_false;
    };
    d_tags.erase(std::remove_if(d_tags.begin(), d_tags.end(), is_false), d_tags.end());
    return has_read;
}

void crowd::fit(collided_tag& tag)
{
    const edge_lags lags = d_rest->restore_and_fit(tag);
    double squares = 0, edges = 0;
    for (const double lag : lags)
        squares += squared(lag), edges += lag != 0;
    if (squares > 0) {
        timing_filter clock({ tag.edges[0], tag.edges[1] - tag.edges[0] },
                            CLOCK_WANDER,
                            KNOWN_CLOCK,
                            lags.size());
        for (size_t k = 0; k < lags.size(); k++, clock.advance()) {
            if (lags[k] != 0)
                clock.observe_with(tag.edges[k] + lags[k], squares / edges);
        }
        tag.edges = clock.smoothed_times();
        extend_clock(tag);
    }
    d_rest->subtract(tag);
}

void crowd::extend_clock(collided_tag& tag) const
{
    const double period = std::max(d_chip / 2, tag.edges.back() - tag.edges.end()[-2]);
    while (tag.edges.back() < d_end - d_first || tag.edges.size() <= tag.chips.size())
        tag.edges.push_back(tag.edges.back() + period);
}

bool crowd::read(collided_tag& tag)
{
    const frame_format& format = *d_config.format;
    std::vector<double> llrs;
    for (size_t k = d_config.preamble_chips.size() + d_config.sync_chips.size();
         k < tag.chips.size();
         k++)
        llrs.push_back(tag.chips[k] ? 20 : -20);
    const size_t decided = llrs.size() / d_config.chips_per_bit();
    if (decided == 0 || decided < format.header_bits())
        return false;
    bit_vector bits =
        decode_line(d_config.line_code, d_config.state_after_sync, llrs, decided, {}, false)
            .data.bits;
    const unsigned length =
        d_config.frame_bits({ bits.begin(), bits.begin() + format.header_bits() });
    const bool is_first_length = tag.length == 0 && length > 0;
    if (format.header_bits() > 0)
        tag.length = length;
    if (length == 0 || length > decided)
        return is_first_length && d_idle_rounds == 0;
    bits.resize(length);
    // No nearer readings are tried: with so many rounds, the CRC would be asked too often.
    const frame_reading reading = format.read({ bits }, false);
    if (!reading.is_intact || !format.vouches_for(reading.air_bits))
        return false;
    tag.reading = reading, tag.length = length;
    // While its length was not known, it may have taken another tag's edges for more bits.
    const bool is_closed = decided > length && d_config.closing_bit > 0;
    bits = reading.air_bits;
    bits.insert(bits.end(), is_closed, 1);
    d_rest->restore(tag);
    tag.chips.resize(d_config.preamble_chips.size() + d_config.sync_chips.size());
    encode_line(d_config.line_code, d_config.state_after_sync, bits, tag.chips);
    d_rest->subtract(tag);
    return true;
}

//! Of one whose length is not known, only the header counts, so a false tag cannot hold the
//! crowd open.
double crowd::end_of(const collided_tag& tag) const
{
    if (tag.reading)
        return tag.edges[tag.chips.size()];
    const size_t bits = 1 + (tag.length > 0 ? tag.length : d_config.header_bits);
    size_t chips = d_config.preamble_chips.size() + d_config.chips_through(bits);
    if (tag.has_ended) // a header can hold by chance
        chips = std::min(chips, 2 * tag.chips.size());
    return tag.edges[0] + chips * (tag.edges[1] - tag.edges[0]);
}

//! A sync word that begins in a frame's last chip must be in view too.
bool crowd::grow()
{
    const double margin = (d_config.preamble_chips.size() + d_config.sync_chips.size()) *
                          d_chip * (1 + d_config.clock_tolerance);
    double wanted = 0;
    for (const collided_tag& tag : d_tags)
        wanted = std::max(wanted, d_first + end_of(tag) + margin);
    if (wanted <= d_end || d_end == d_last_end)
        return false;
    // By steps, since a length that was read amid other tags may be wild.
    const double step = std::max<double>(d_end - d_first, LEAST_GROWN_CHIPS / 2 * d_chip);
    d_end = std::min<double>({ double(d_last_end), wanted + margin / 2, d_end + step });
    return true;
}

double crowd::covered_until() const
{
    double until = 0;
    for (const collided_tag& tag : d_tags)
        until = std::max(until, end_of(tag));
    for (const collided_tag& tag : d_tags) {
        if (!tag.reading && end_of(tag) > d_end - d_first)
            until = std::min(until, tag.edges[0]);
    }
    return d_first + until;
}

//! What a real tag's filters leave of it has its sync word too, and its bits.
bool crowd::is_distinct(const collided_tag& tag) const
{
    const double power = tag.power();
    return std::none_of(d_tags.begin(), d_tags.end(), [&](const collided_tag& other) {
        const double others = other.power();
        const bool is_beside = std::abs(other.edges[0] - tag.edges[0]) < ECHO_CHIPS * d_chip;
        if (tag.reading)
            return is_beside && others > power && other.reading &&
                   other.reading->air_bits == tag.reading->air_bits;
        return others * (is_beside ? 1 : FAINTEST_UNREAD) > power;
    });
}

std::pair<size_t, size_t> crowd::collided() const
{
    size_t all = 0, unread = 0;
    for (const collided_tag& tag : d_tags) {
        const auto overlaps = [&](const collided_tag& other) {
            return &other != &tag && other.edges[0] < end_of(tag) &&
                   tag.edges[0] < end_of(other) && is_distinct(other);
        };
        if (is_distinct(tag) && std::any_of(d_tags.begin(), d_tags.end(), overlaps))
            all++, unread += !tag.reading && d_first + tag.edges[0] < covered_until();
    }
    return { all, unread };
}

std::vector<detection> crowd::frames(const diversity_branches& streams) const
{
    std::vector<detection> frames;
    for (const collided_tag& tag : d_tags) {
        if (!tag.reading || !is_distinct(tag))
            continue;
        const size_t first = d_config.preamble_chips.size(),
                     chips = d_config.chips_through(tag.length);
        const double start = tag.edges[first], end = tag.edges[first + chips];
        detection& found = frames.emplace_back();
        found.bits = tag.reading->air_bits, found.intact = true;
        found.confidence = tag.reading->confidence;
        found.start = (d_first + start) / d_chip, found.end = (d_first + end) / d_chip;
        found.clock_error = chips * d_chip / (end - start) - 1;
        d_rest->describe(tag, first, first + chips, streams, found);
    }
    return frames;
}

} // namespace gr::backscatter::kernel
