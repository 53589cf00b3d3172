// SPDX-License-Identifier: GPL-3.0-or-later
#include "ble_finder.h"
#include "low_pass.h"
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

constexpr int64_t BATCH = address_search::BATCH, WIDE_BATCH = 2 * BATCH;
constexpr double SLACK = 6; // samples
constexpr double SAME_SECONDS = 2e-6;

} // namespace

ble_finder::ble_finder(ble_config config) : d_config(std::move(config))
{
    if (*d_config.repetition == 0)
        throw std::invalid_argument("the repetition must be at least 1");
    restart();
}

void ble_finder::restart()
{
    d_channels.clear();
    for (const auto& [index, swapped_index, offset] : d_config.channels) {
        d_channels.push_back(
            { address_search(d_config.access_address, swapped_index.has_value()),
              packet_reader(d_config, index),
              std::nullopt,
              channel_filter(low_pass(2, BLE_HALF_WIDTH_HZ / BLE_CHANNEL_RATE), 2),
              sliding_buffer<gr_complex>(-WIDE_BATCH) });
        d_channels.back().wide.append_copies(0, WIDE_BATCH);
        if (swapped_index)
            d_channels.back().swapped_reader.emplace(d_config, *swapped_index);
    }
    d_partial.clear();
    d_recent.clear();
    d_position = 0;
    d_end.reset();
}

void ble_finder::push(const gr_complex* samples, size_t count, std::vector<ble_detection>& out)
{
    const size_t size = WIDE_BATCH * d_channels.size();
    while (count > 0 && size > 0) {
        const size_t length = std::min(count, size - d_partial.size());
        if (length == size) {
            take_batch(samples, out);
        } else if (d_partial.insert(d_partial.end(), samples, samples + length);
                   d_partial.size() == size) {
            take_batch(d_partial.data(), out);
            d_partial.clear();
        }
        samples += length;
        count -= length;
    }
}

void ble_finder::finish(std::vector<ble_detection>& out)
{
    if (d_channels.empty())
        return;
    d_end = d_position + d_partial.size() / d_channels.size() / 2;
    const std::vector<gr_complex> silence(WIDE_BATCH * d_channels.size());
    while (d_position < *d_end + packet_reader::REACH + 2 * BATCH)
        push(silence.data(), silence.size(), out);
    restart();
}

void ble_finder::take_batch(const gr_complex* interleaved, std::vector<ble_detection>& out)
{
    d_position += BATCH;
    std::vector<ble_detection> found;
    for (size_t k = 0; k < d_channels.size(); k++) {
        gr_complex* own = d_channels[k].wide.grow(WIDE_BATCH);
        if (d_channels.size() == 1)
            std::copy_n(interleaved, WIDE_BATCH, own);
        for (int64_t i = 0; i < WIDE_BATCH && d_channels.size() > 1; i++)
            own[i] = interleaved[i * d_channels.size() + k];
        search(d_channels[k], own, found);
    }

    const auto order = [](const ble_detection& packet) {
        return packet.start + packet.swapped * SAME_SECONDS;
    };
    std::stable_sort(found.begin(), found.end(), [&](const auto& a, const auto& b) {
        return order(a) < order(b);
    });
    for (ble_detection& packet : found) {
        if (packet.intact && is_image(packet))
            continue;
        d_outcomes[packet.intact ? outcome::PACKET : outcome::CRC]++;
        if (packet.intact) {
            d_recent.erase(d_recent.begin(),
                           d_recent.begin() + (d_recent.size() > d_channels.size()));
            d_recent.push_back(packet);
        }
        if (packet.intact || d_config.keep_bad)
            out.push_back(std::move(packet));
    }
}

void ble_finder::search(channel& at,
                        const gr_complex* samples,
                        std::vector<ble_detection>& found)
{
    at.filter.push(samples, WIDE_BATCH, at.filtered);
    if (at.filtered.size() < BATCH)
        return;
    at.search.push_batch(at.filtered.data(), at.candidates);
    at.filtered.erase(at.filtered.begin(), at.filtered.begin() + BATCH);
    for (; !at.candidates.empty() &&
           at.candidates[0].first + packet_reader::REACH <= at.search.stream().end();
         at.candidates.pop_front())
        examine(at, found);
    const int64_t needed = at.candidates.empty() ? at.search.horizon() : at.candidates[0].first;
    at.search.forget_before(needed - packet_reader::LEAD);
    at.wide.forget_before(2 * (needed - packet_reader::LEAD));
}

void ble_finder::examine(channel& at, std::vector<ble_detection>& found)
{
    const address_candidate& place = at.candidates[0];
    if (place.first < at.taken_until)
        return;
    auto reading = (place.swapped ? *at.swapped_reader : at.reader)
                       .read({ at.search.stream(), at.wide }, place);
    if (!reading) {
        d_outcomes[outcome::NOISE]++;
        return;
    }
    ble_detection& packet = *reading;
    if (packet.intact)
        at.taken_until = packet.end * BLE_CHANNEL_RATE - SLACK;
    // A tag's mirror image is inverted too, and is not worth a complaint.
    if (!packet.intact && (place.swapped || !packet.is_clear))
        d_outcomes[outcome::NOISE]++;
    else if (!packet.intact && d_end && packet.end * BLE_CHANNEL_RATE > *d_end + SLACK)
        d_outcomes[outcome::CUT_OFF]++;
    else
        found.push_back(std::move(packet));
}

//! With the exciter in the middle of the capture, a tag's mirror image reads as the tag.
bool ble_finder::is_image(const ble_detection& packet) const
{
    return std::any_of(d_recent.begin(), d_recent.end(), [&](const ble_detection& other) {
        return std::abs(other.start - packet.start) < SAME_SECONDS && other.pdu == packet.pdu &&
               other.channel == packet.channel;
    });
}

} // namespace gr::backscatter::kernel
