// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fsk_fit.h"
#include <gnuradio/backscatter/ble/ble_config.h>

namespace gr::backscatter::kernel {

struct channel_streams {
    const sliding_buffer<gr_complex>&narrow, &wide;
};

//! Reads the packet at a candidate, by each account of its signal until the CRC holds.
class packet_reader
{
public:
    //! The stream must reach this many samples past a candidate, and a few before it.
    static constexpr int64_t REACH = 2 * (SYNC_BITS + 8 * (2 + 255 + 3)) + 40, LEAD = 24;

    packet_reader(const ble_config& config, unsigned channel);

    //! If none holds, the likeliest reading; nothing if no account fits at all.
    std::optional<ble_detection> read(const channel_streams& streams,
                                      const address_candidate& place) const;

private:
    using bytes = std::vector<uint8_t>;

    ble_detection read_as(const channel_streams& streams, const fsk_fit& fit) const;
    std::optional<ble_detection> read_passed_through(const channel_streams& streams,
                                                     const fsk_fit& fit) const;
    template <typename Detect>
    ble_detection decode(Detect&& read_bits, size_t length, const bytes& whitening) const;
    void
    measure(ble_detection& packet, const channel_streams& streams, const fsk_fit& fit) const;

    ble_config d_config;
    unsigned d_channel;
    bit_vector d_sync;
    bytes d_whitening, d_mixed_whitening;
};

} // namespace gr::backscatter::kernel
