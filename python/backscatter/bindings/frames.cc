// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/backscatter/frames/frame_check.h>

using namespace gr::backscatter;

namespace {

// Bits cross as bytes objects, since a list would cost a call for each.
bit_vector bits_of(const std::string& bits) { return { bits.begin(), bits.end() }; }

} // namespace

void bind_frames(py::module& m)
{
    py::class_<code_branch>(m, "code_branch")
        .def(py::init<bit_vector, unsigned>(), py::arg("chips"), py::arg("next_state"));

    py::class_<frame_place>(m, "frame_place")
        .def(py::init<int, bool>(), py::arg("offset"), py::arg("is_shifted"));

    py::class_<crc_model>(m, "crc_model")
        .def(py::init<unsigned, uint64_t, uint64_t, uint64_t, bool>(),
             py::arg("width"),
             py::arg("poly"),
             py::arg("init"),
             py::arg("xor_out"),
             py::arg("reflect"));

    py::class_<frame_rule> rule(m, "frame_rule");
    py::enum_<frame_rule::kind>(rule, "kind")
        .value("CONSTANT", frame_rule::kind::CONSTANT)
        .value("CRC", frame_rule::kind::CRC)
        .value("SUM", frame_rule::kind::SUM)
        .value("XOR", frame_rule::kind::XOR);
    rule.def(py::init())
        .def_readwrite("type", &frame_rule::type)
        .def_readwrite("at", &frame_rule::at)
        .def_readwrite("width", &frame_rule::width)
        .def_readwrite("swap_bytes", &frame_rule::swap_bytes)
        .def_readwrite("first", &frame_rule::first)
        .def_readwrite("end", &frame_rule::end)
        .def_readwrite("word_bits", &frame_rule::word_bits)
        .def_readwrite("stride", &frame_rule::stride)
        .def_readwrite("init", &frame_rule::init)
        .def_readwrite("xor_out", &frame_rule::xor_out)
        .def_readwrite("crc", &frame_rule::crc);

    py::class_<length_rule>(m, "length_rule")
        .def(py::init<unsigned, unsigned, bool, int64_t, int64_t, unsigned>(),
             py::arg("at"),
             py::arg("width"),
             py::arg("swap_bytes"),
             py::arg("factor"),
             py::arg("offset"),
             py::arg("most"));

    py::class_<layer_edge>(m, "layer_edge")
        .def(py::init<unsigned, bool>(), py::arg("bits"), py::arg("is_from_end"));

    py::class_<frame_layer> layer(m, "frame_layer");
    py::enum_<frame_layer::kind>(layer, "kind")
        .value("WHITENING", frame_layer::kind::WHITENING)
        .value("BLOCK", frame_layer::kind::BLOCK)
        .value("CONVOLUTION", frame_layer::kind::CONVOLUTION);
    layer.def(py::init())
        .def_readwrite("type", &frame_layer::type)
        .def_readwrite("mask", &frame_layer::mask)
        .def_readwrite("data_bits", &frame_layer::data_bits)
        .def_readwrite("taps", &frame_layer::taps)
        .def_readwrite("code", &frame_layer::code)
        .def_readwrite("tail_bits", &frame_layer::tail_bits)
        .def_readwrite("first", &frame_layer::first)
        .def_readwrite("end", &frame_layer::end);

    using layout = frame_format::layout;
    py::class_<layout>(m, "frame_layout")
        .def(py::init())
        .def_readwrite("sync", &layout::sync)
        .def_readwrite("lsb_first", &layout::lsb_first)
        .def_readwrite("fixed_bits", &layout::fixed_bits)
        .def_readwrite("length", &layout::length)
        .def_readwrite("header_bits", &layout::header_bits)
        .def_readwrite("rules", &layout::rules)
        .def_readwrite("layers", &layout::layers);

    py::class_<frame_format, std::shared_ptr<frame_format>>(m, "frame_format")
        .def(py::init<layout>(), py::arg("layout"))
        .def("longest", &frame_format::longest)
        .def("completed",
             [](const frame_format& format, const std::string& own) {
                 return as_bytes(format.completed(bits_of(own)));
             })
        .def("to_air",
             [](const frame_format& format, const std::string& own) {
                 return as_bytes(format.to_air(bits_of(own)));
             })
        .def("from_air", [](const frame_format& format, const std::string& air) {
            return as_bytes(format.from_air(bits_of(air)));
        });

    py::class_<frame_check>(m, "frame_check")
        .def("has_decisive_check", &frame_check::has_decisive_check)
        .def("set_format", [](frame_check& check, std::shared_ptr<frame_format> format) {
            check.set_format(format);
        });
}
