// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/outcomes.h"
#include "kernel/dsp/channel_filter.h"
#include "packet_reader.h"

namespace gr::backscatter::kernel {

//! From interleaved channels to the packets on all of them, in the order of their starts.
class ble_finder
{
public:
    explicit ble_finder(ble_config config);

    void push(const gr_complex* samples, size_t count, std::vector<ble_detection>& out);
    //! Flushes, and is then ready for a new stream.
    void finish(std::vector<ble_detection>& out);

    const outcome_counts& outcomes() const { return d_outcomes; }

private:
    struct channel {
        address_search search;
        packet_reader reader;
        std::optional<packet_reader> swapped_reader;
        channel_filter filter;
        sliding_buffer<gr_complex> wide;
        std::vector<gr_complex> filtered = {};
        std::deque<address_candidate> candidates = {};
        double taken_until = -1e9;
    };

    void restart();
    void search(channel& at, const gr_complex* samples, std::vector<ble_detection>& found);
    void take_batch(const gr_complex* interleaved, std::vector<ble_detection>& out);
    void examine(channel& at, std::vector<ble_detection>& found);
    bool is_image(const ble_detection& packet) const;

    ble_config d_config;
    std::vector<channel> d_channels;
    std::vector<gr_complex> d_partial; //!< of the next batch
    int64_t d_position = 0;            //!< at the search's rate
    std::optional<int64_t> d_end;
    std::vector<ble_detection> d_recent;
    outcome_counts d_outcomes;
};

} // namespace gr::backscatter::kernel
