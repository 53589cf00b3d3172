// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/backscatter/packet_record.h>
#include <cmath>
#include <string_view>
#include <unordered_map>

namespace gr::backscatter {
namespace {

constexpr size_t USUAL_RECORD_ENTRIES = 20;

struct pmt_converter {
    pmt::pmt_t operator()(std::monostate) const { return pmt::PMT_NIL; }
    pmt::pmt_t operator()(bool flag) const { return pmt::from_bool(flag); }
    pmt::pmt_t operator()(long number) const { return pmt::from_long(number); }
    pmt::pmt_t operator()(double number) const { return pmt::from_double(number); }
    pmt::pmt_t operator()(const packet_record::bytes& bytes) const
    {
        return pmt::init_u8vector(bytes.size(), bytes);
    }
    pmt::pmt_t operator()(const pmt::pmt_t& value) const
    {
        const auto* record = dynamic_cast<const packet_record*>(value.get());
        return record ? record->as_dict() : value;
    }
    //! Interning hashes the text and takes a lock.
    pmt::pmt_t operator()(const char* literal) const
    {
        thread_local std::unordered_map<const char*, pmt::pmt_t> known;
        pmt::pmt_t& found = known[literal];
        return found ? found : found = pmt::intern(literal);
    }
};

} // namespace

packet_record::packet_record() { d_entries.reserve(USUAL_RECORD_ENTRIES); }

packet_record::~packet_record() = default;

packet_record& packet_record::put(const char* key, const char* text)
{
    return text ? put<const char*>(key, text) : put(key, std::monostate());
}

packet_record& packet_record::put_rounded(const char* key, double value, double scale)
{
    if (!std::isfinite(value))
        return put(key, std::monostate());
    return scale == 1 ? put(key, std::lround(value))
                      : put(key, std::round(value * scale) / scale);
}

pmt::pmt_t packet_record::as_dict() const
{
    const pmt_converter convert;
    pmt::pmt_t dict = pmt::make_dict();
    for (auto each = d_entries.rbegin(); each != d_entries.rend(); ++each)
        dict =
            pmt::dcons(pmt::cons(convert(each->key), std::visit(convert, each->value)), dict);
    return dict;
}

pmt::pmt_t packet_record::as_pdu() const
{
    for (const auto& [key, value] : d_entries) {
        if (key == std::string_view("payload"))
            return pmt::cons(as_dict(), std::visit(pmt_converter(), value));
    }
    return pmt::cons(as_dict(), pmt::make_u8vector(0, 0));
}

} // namespace gr::backscatter
