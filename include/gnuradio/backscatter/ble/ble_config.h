// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <gnuradio/backscatter/frame_trace.h>
#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

namespace gr::backscatter {

//! Of each channel, between the splitter and the deframer.
constexpr double BLE_WIDE_RATE = 4e6;
//! At which the deframer searches, after it has filtered the channel.
constexpr double BLE_CHANNEL_RATE = 2e6;
//! A tag's tones at ±500 kHz, a tuning error of 150 kHz, and their main lobes' better part.
constexpr double BLE_HALF_WIDTH_HZ = 870e3;

struct ble_channel {
    unsigned index = 0;
    //! The channel that this one would be if I and Q were swapped.
    std::optional<unsigned> swapped_index;
    double offset = 0; //!< from the capture's centre
};

struct ble_config {
    std::vector<ble_channel> channels; //!< as they are interleaved in the stream
    uint32_t access_address = 0, crc_init = 0;
    //! Copies of a config share it, so that a command can change it in a running deframer.
    std::shared_ptr<std::atomic<unsigned>> repetition =
        std::make_shared<std::atomic<unsigned>>(1);
    //! The header and the address may still be whitened for this channel.
    std::optional<unsigned> excitation_channel;
    bool discriminates = false; //!< only as a commodity receiver does
    bool keep_bad = false;
};

struct ble_detection {
    std::vector<uint8_t> pdu, crc; //!< dewhitened; the CRC's bytes in the order that they came
    std::vector<uint8_t> air_bits; //!< from the preamble on
    double start = 0, end = 0;     //!< seconds
    unsigned channel = 0;
    double power = 0, eb_n0 = 0; //!< as ratios
    double frequency_offset = 0, modulation_index = 0;
    bool intact = false;
    bool repaired = false; //!< by combining the repeated bits
    bool swapped = false;
    bool is_clear = false; //!< its known bits leave no doubt that it is a packet
    frame_trace trace;     //!< the frequency in kHz, less the offset
};

//! What a channel's packets are XORed with, from the header on. Bits go lowest first.
BACKSCATTER_API std::vector<uint8_t> ble_whitening(unsigned channel, size_t bytes);
//! The three bytes that follow a PDU.
BACKSCATTER_API std::vector<uint8_t> ble_crc(const std::vector<uint8_t>& pdu, uint32_t init);

} // namespace gr::backscatter
