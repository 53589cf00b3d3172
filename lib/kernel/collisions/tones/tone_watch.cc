// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_watch.h"

namespace gr::backscatter::kernel {
namespace {

constexpr size_t BLOCK_CHIPS = 8;
constexpr double FLOOR_RISE = 1.002; // in a block, so that it follows a radio's gain
constexpr double LOUD = 6;           // over the floor: a tag that could be read in a collision
// Of a packet's own power. Its soft chips' shapes leave nearly so much.
constexpr double FAINTEST_RIVAL = 0.02, EXCESS_NOISE = 2;

} // namespace

tone_watch::tone_watch(const deframer_config& config)
    : d_chip(config.samples_per_chip),
      d_columns(2 * config.tone_ranges.size()),
      d_sync_samples(config.sync_chips.size() * d_chip)
{
}

void tone_watch::note_packet(stretch place, double noise, double power)
{
    d_packets.push_back({ place, noise, power });
}

void tone_watch::advance(const diversity_branches& streams,
                         double until,
                         std::deque<suspect>& found)
{
    const int64_t block = BLOCK_CHIPS * d_chip;
    for (until = std::min<double>(until, streams.sidebands().end()); d_now + block <= until;) {
        while (!d_packets.empty() && d_packets[0].end <= d_now)
            d_packets.pop_front();
        const bool is_packet = !d_packets.empty() && d_packets[0].first < d_now + block;
        const bool is_explained =
            is_packet && d_packets[0].noise < std::max(EXCESS_NOISE * d_floor,
                                                       FAINTEST_RIVAL * d_packets[0].power);
        const double power = is_explained ? 0 : power_of_block(streams);
        if (power > 0)
            d_floor = std::min(power, FLOOR_RISE * d_floor);
        d_now += block;
        if (!(power > LOUD * d_floor)) {
            d_loud_since = d_now;
        } else if (d_now - d_loud_since >= int64_t(d_sync_samples)) {
            found.push_back({ { double(d_loud_since), double(d_now) }, is_packet });
            d_loud_since = d_now;
        }
    }
}

//! The mean over its chips and the sidebands, of the power of a chip's mean.
double tone_watch::power_of_block(const diversity_branches& streams) const
{
    double total = 0;
    const diversity_branches::sideband_row* row = streams.sidebands().at(d_now);
    for (size_t chip = 0; chip < BLOCK_CHIPS; chip++) {
        diversity_branches::sideband_row sums = {};
        for (size_t k = 0; k < d_chip; k++, row++) {
            for (size_t column = 0; column < sums.size(); column++)
                sums[column] += (*row)[column];
        }
        for (size_t column = 0; column < d_columns; column++)
            total += std::norm(sums[column]);
    }
    return total / (BLOCK_CHIPS * d_columns * d_chip * d_chip);
}

} // namespace gr::backscatter::kernel
