// SPDX-License-Identifier: GPL-3.0-or-later
// pmt.to_pmt() and pmt.to_python() do this job in Python, at a cost per packet above that
// of demodulating it.
#include "bindings.h"
#include "json_text.h"
#include <gnuradio/backscatter/packet_record.h>
#include <gnuradio/backscatter/sinks/packet_sink.h>
#include <functional>
#include <string>
#include <unordered_map>
#include <utility>
#include <variant>

using gr::backscatter::packet_record;
using gr::backscatter::packet_sink;

namespace {

pmt::pmt_t to_pmt(py::handle value)
{
    if (value.is_none())
        return pmt::PMT_NIL;
    if (py::isinstance<py::bool_>(value))
        return pmt::from_bool(value.cast<bool>());
    if (py::isinstance<py::int_>(value))
        return value > py::int_(LONG_MAX) ? pmt::from_uint64(value.cast<uint64_t>())
                                          : pmt::from_long(value.cast<long>());
    if (py::isinstance<py::float_>(value))
        return pmt::from_double(value.cast<double>());
    // Received data must come as bytes: a PMT string is interned, and never freed.
    if (py::isinstance<py::bytes>(value)) {
        const auto bytes = value.cast<std::string>();
        return pmt::init_u8vector(bytes.size(), reinterpret_cast<const uint8_t*>(bytes.data()));
    }
    if (py::isinstance<py::str>(value) && !PyUnicode_CheckExact(value.ptr())) { // ReceivedText
        const auto text = value.cast<std::string>();
        return pmt::init_s8vector(text.size(), reinterpret_cast<const int8_t*>(text.data()));
    }
    if (py::isinstance<py::str>(value))
        return pmt::intern(value.cast<std::string>());

    const py::list items(value.attr("items")());
    pmt::pmt_t dict = pmt::make_dict();
    // Each goes in at the front. dict_add would search the rest for its key.
    for (size_t i = items.size(); i-- > 0;) {
        const py::tuple item = items[i];
        dict = pmt::dcons(pmt::cons(to_pmt(item[0]), to_pmt(item[1])), dict);
    }
    return dict;
}

//! Symbols and literals are never freed, so an address names one for good. Python's lock guards
//! the table.
template <typename Spelling>
py::object text_at(const void* address, Spelling spell)
{
    constexpr size_t MOST_KEPT = 1024;
    static auto& kept = *new std::unordered_map<const void*, py::object>;
    if (const auto found = kept.find(address); found != kept.end())
        return found->second;
    const py::str text(spell());
    if (kept.size() < MOST_KEPT)
        kept.emplace(address, text);
    return text;
}

py::object from_pmt(const pmt::pmt_t& value);

struct python_converter {
    py::object operator()(std::monostate) const { return py::none(); }
    py::object operator()(bool flag) const { return py::bool_(flag); }
    py::object operator()(long number) const { return py::int_(number); }
    py::object operator()(double number) const { return py::float_(number); }
    py::object operator()(const packet_record::bytes& bytes) const { return as_bytes(bytes); }
    py::object operator()(const pmt::pmt_t& value) const { return from_pmt(value); }
    py::object operator()(const char* literal) const
    {
        return text_at(literal, [&] { return literal; });
    }
};

py::dict from_record(const packet_record& record)
{
    const python_converter convert;
    py::dict dict;
    for (const auto& [key, value] : record.entries())
        dict[convert(key)] = std::visit(convert, value);
    return dict;
}

py::object from_pmt(const pmt::pmt_t& value)
{
    if (value->is_symbol())
        return text_at(value.get(), [&] { return pmt::symbol_to_string(value); });
    if (value->is_real())
        return py::float_(pmt::to_double(value));
    if (value->is_integer())
        return py::int_(pmt::to_long(value));
    if (value->is_null())
        return py::none();
    if (value->is_bool())
        return py::bool_(pmt::to_bool(value));
    if (value->is_u8vector()) {
        size_t size = 0;
        const uint8_t* bytes = pmt::u8vector_elements(value, size);
        return py::bytes(reinterpret_cast<const char*>(bytes), size);
    }
    if (const auto* record = dynamic_cast<const packet_record*>(value.get()))
        return from_record(*record);
    if (pmt::is_s8vector(value)) {
        const std::vector<int8_t> text = pmt::s8vector_elements(value);
        return py::bytes(reinterpret_cast<const char*>(text.data()), text.size())
            .attr("decode")("utf-8", "replace");
    }
    if (!pmt::is_dict(value))
        return py::module::import("pmt").attr("to_python")(value);

    py::dict dict;
    for (pmt::pmt_t rest = value; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const pmt::pmt_t item = pmt::car(rest);
        dict[from_pmt(pmt::car(item))] = from_pmt(pmt::cdr(item));
    }
    return dict;
}

//! What \p value would be after its way through a PMT.
py::object as_delivered(py::handle value)
{
    PyObject* const own = value.ptr();
    if (value.is_none() || PyBool_Check(own) || PyLong_CheckExact(own) ||
        PyFloat_CheckExact(own) || PyUnicode_CheckExact(own) || PyBytes_CheckExact(own))
        return py::reinterpret_borrow<py::object>(value);
    if (!PyDict_CheckExact(own) || PyDict_Size(own) == 0)
        return from_pmt(to_pmt(value));
    py::dict dict;
    for (const auto& [key, item] : py::reinterpret_borrow<py::dict>(value))
        dict[as_delivered(key)] = as_delivered(item);
    return dict;
}

py::dict packet_from_pdu(const pmt::pmt_t& pdu)
{
    const py::object metadata = from_pmt(pmt::car(pdu));
    py::dict packet = py::bool_(metadata) ? py::dict(metadata) : py::dict();
    packet["payload"] = from_pmt(pmt::cdr(pdu));
    return packet;
}

/*
 * Python makes a state for a block's thread at every callback and frees it again, which costs
 * more than a packet does. A busy thread keeps its state. That is never freed, because a thread
 * that took Python's lock as it ends could deadlock with one that waits for it.
 */
void keep_state_of_busy_thread()
{
    constexpr uint64_t BUSY_PACKETS = 32;
    thread_local uint64_t packets = 0;
    if (++packets == BUSY_PACKETS)
        py::gil_scoped_acquire().inc_ref();
}

//! Set while a packet_sink has a packet made. One that is made in Python then stays a dict.
thread_local py::object* awaited_packet = nullptr;

pmt::pmt_t make_pdu(const py::dict& metadata, const py::bytes& data)
{
    keep_state_of_busy_thread();
    if (!awaited_packet)
        return pmt::cons(to_pmt(metadata), to_pmt(data));
    *awaited_packet = as_delivered(metadata);
    return pmt::PMT_T;
}

//! Null if there is no packet.
py::object made_by(const packet_sink::packet_maker& make)
{
    py::object packet;
    awaited_packet = &packet;
    const pmt::pmt_t made = make();
    awaited_packet = nullptr;
    if (!made)
        return {};
    if (packet)
        return packet;
    const auto* record = dynamic_cast<const packet_record*>(made.get());
    return record ? from_record(*record) : packet_from_pdu(made);
}

packet_sink::sptr make_packet_sink(std::function<void(py::handle)> function,
                                   std::function<void()> after_burst)
{
    const auto take = [function](const packet_sink::packet_maker& make) {
        const py::gil_scoped_acquire lock;
        keep_state_of_busy_thread();
        if (const py::object packet = made_by(make))
            function(packet);
    };
    return packet_sink::make(take, std::move(after_burst));
}

py::object json_of(py::handle value)
{
    constexpr size_t USUAL_LETTERS = 512;
    std::string text;
    text.reserve(USUAL_LETTERS);
    return append_json(value.ptr(), text) ? py::object(py::str(text)) : py::object(py::none());
}

} // namespace

void bind_pdus(py::module& m)
{
    m.def("make_pdu", &make_pdu);
    m.def("to_pmt", &to_pmt);
    m.def("read_pdu", [](const pmt::pmt_t& pdu) {
        keep_state_of_busy_thread();
        return packet_from_pdu(pdu);
    });
    m.def("json_of", &json_of);
    block_class<packet_sink>(m, "packet_sink")
        .def(py::init(&make_packet_sink), py::arg("function"), py::arg("after_burst"));
}
