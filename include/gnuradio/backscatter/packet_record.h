// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <pmt/pmt.h>
#include <cstdint>
#include <variant>
#include <vector>

namespace gr::backscatter {

/*!
 * The keys and values of a packet that is made in C++, in order. A PMT dict takes six
 * allocations a key, so a record becomes one only if it has to leave on a port.
 */
class BACKSCATTER_API packet_record final : public pmt::pmt_base
{
public:
    using bytes = std::vector<uint8_t>;
    //! Keys and text must be literals. A PMT may be a further record.
    struct entry {
        const char* key;
        std::variant<std::monostate, bool, long, double, const char*, bytes, pmt::pmt_t> value;
    };

    packet_record();
    ~packet_record() override;

    template <typename Value>
    packet_record& put(const char* key, const Value& value)
    {
        d_entries.push_back({ key, value });
        return *this;
    }
    //! A null pointer becomes nil.
    packet_record& put(const char* key, const char* text);
    //! To the nearest 1 / \p scale, or as a whole number. NaN becomes nil.
    packet_record& put_rounded(const char* key, double value, double scale = 1);

    const std::vector<entry>& entries() const { return d_entries; }
    pmt::pmt_t as_dict() const;
    //! Its data is the entry "payload".
    pmt::pmt_t as_pdu() const;

private:
    std::vector<entry> d_entries;
};

} // namespace gr::backscatter
