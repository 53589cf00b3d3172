// SPDX-License-Identifier: GPL-3.0-or-later
// Bluetooth Core, volume 6, part B, section 3.
#include "kernel/frames/crc.h"
#include <gnuradio/backscatter/ble/ble_config.h>

namespace gr::backscatter {

std::vector<uint8_t> ble_whitening(unsigned channel, size_t bytes)
{
    // Position 6 of the register is the lowest bit here, and position 0 the highest.
    unsigned state = 0x40 | channel;
    std::vector<uint8_t> sequence(bytes);
    for (size_t bit = 0; bit < 8 * bytes; bit++) {
        sequence[bit / 8] |= (state & 1) << bit % 8;
        state = state >> 1 ^ (state & 1) * 0x44;
    }
    return sequence;
}

std::vector<uint8_t> ble_crc(const std::vector<uint8_t>& pdu, uint32_t init)
{
    const crc_model model{ 24, 0x00065B, init, 0, true };
    static const kernel::crc::table steps = kernel::crc::table_of(model); // whatever its start
    uint64_t running = kernel::crc::start(model);
    for (const uint8_t byte : pdu)
        running = kernel::crc::with_byte(steps, running, kernel::crc::reversed(byte, 8));
    const uint64_t state = kernel::crc::value(model, running);
    return { uint8_t(state), uint8_t(state >> 8), uint8_t(state >> 16) };
}

} // namespace gr::backscatter
