// SPDX-License-Identifier: GPL-3.0-or-later
#include "message.h"
#include "kernel/frames/crc.h"

namespace gr::backscatter::kernel::gen2 {
namespace {

constexpr crc_model CRC_5{ 5, 0x09, 0x09, 0 }, CRC_16{ 16, 0x1021, 0xFFFF, 0xFFFF };

} // namespace

uint64_t number_at(const bit_vector& bits, size_t first, size_t count)
{
    uint64_t number = 0;
    for (size_t i = first; i < first + count; i++)
        number = number << 1 | bits[i];
    return number;
}

byte_vector bytes_at(const bit_vector& bits, size_t first, size_t count)
{
    byte_vector bytes((count + 7) / 8);
    for (size_t i = 0; i < count; i++)
        bytes[i / 8] |= bits[first + i] << (7 - i % 8);
    return bytes;
}

message checked_message(const bit_vector& bits, size_t count, size_t crc_bits)
{
    const auto end = bits.begin() + count;
    message made{ {}, { bits.begin(), end - crc_bits }, { end - crc_bits, end } };
    if (crc_bits > 0) {
        const crc_model& model = crc_bits == CRC_5.width ? CRC_5 : CRC_16;
        uint64_t state = crc::start(model);
        for (const uint8_t bit : made.data)
            state = crc::with_bit(model, state, bit);
        made.is_intact = crc::value(model, state) == number_at(made.crc, 0, crc_bits);
    }
    return made;
}

} // namespace gr::backscatter::kernel::gen2
