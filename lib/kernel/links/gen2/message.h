// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/line_code.h>
#include <cstddef>
#include <optional>
#include <string_view>
#include <variant>

namespace gr::backscatter::kernel::gen2 {

using byte_vector = std::vector<uint8_t>;

constexpr size_t WORD_BITS = 16;

//! Names, and values that are text, are literals.
struct field {
    const char* name;
    std::variant<long, bool, const char*, byte_vector> value;
};

//! What a command or a reply says.
struct message {
    std::vector<field> fields;
    bit_vector data, crc;
    bool is_intact = true; //!< as far as a CRC tells

    //! Null if it has no such field.
    template <typename Value>
    const Value* find(std::string_view name) const
    {
        for (const field& each : fields)
            if (each.name == name)
                return std::get_if<Value>(&each.value);
        return nullptr;
    }
};

//! Highest bit first.
uint64_t number_at(const bit_vector& bits, size_t first, size_t count);
//! The last byte is filled up with zeros.
byte_vector bytes_at(const bit_vector& bits, size_t first, size_t count);

//! The first \p count of \p bits, which end in a CRC of 0, 5 or 16 bits. It has no fields yet.
message checked_message(const bit_vector& bits, size_t count, size_t crc_bits);

} // namespace gr::backscatter::kernel::gen2
