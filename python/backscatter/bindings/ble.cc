// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/backscatter/ble/ble_blocks.h>
#include <gnuradio/backscatter/switch_source.h>

using namespace gr::backscatter;

void bind_ble(py::module& m)
{
    m.attr("BLE_WIDE_RATE") = BLE_WIDE_RATE;
    m.def("ble_whitening", &ble_whitening, py::arg("channel"), py::arg("bytes"));
    m.def("ble_crc", &ble_crc, py::arg("pdu"), py::arg("init"));

    py::enum_<ble_layout>(m, "ble_layout")
        .value("ROWS", ble_layout::ROWS)
        .value("IN_TURN", ble_layout::IN_TURN)
        .value("CAPTURE", ble_layout::CAPTURE);

    py::class_<ble_channel>(m, "ble_channel")
        .def(py::init<unsigned, std::optional<unsigned>, double>(),
             py::arg("index"),
             py::arg("swapped_index"),
             py::arg("offset"));

    m.def("ble_splitter",
          &ble_splitter,
          py::arg("sample_rate"),
          py::arg("channels"),
          py::arg("layout"));

    py::class_<ble_config>(m, "ble_config")
        .def(py::init())
        .def_readwrite("channels", &ble_config::channels)
        .def_readwrite("access_address", &ble_config::access_address)
        .def_readwrite("crc_init", &ble_config::crc_init)
        .def("set_repetition", [](ble_config& config, unsigned n) { *config.repetition = n; })
        .def_readwrite("excitation_channel", &ble_config::excitation_channel)
        .def_readwrite("discriminates", &ble_config::discriminates)
        .def_readwrite("keep_bad", &ble_config::keep_bad);

    py::class_<ble_detection>(m, "ble_detection")
        .def_readonly("pdu", &ble_detection::pdu)
        .def_readonly("crc", &ble_detection::crc)
        .def_readonly("start", &ble_detection::start)
        .def_readonly("end", &ble_detection::end)
        .def_readonly("channel", &ble_detection::channel)
        .def_readonly("power", &ble_detection::power)
        .def_readonly("eb_n0", &ble_detection::eb_n0)
        .def_readonly("frequency_offset", &ble_detection::frequency_offset)
        .def_readonly("modulation_index", &ble_detection::modulation_index)
        .def_readonly("intact", &ble_detection::intact)
        .def_readonly("repaired", &ble_detection::repaired);

    m.def("ble_deframer",
          &ble_deframer,
          py::arg("config"),
          py::arg("layout"),
          py::arg("make_pdu"));

    py::class_<pulse>(m, "pulse")
        .def_readonly("start", &pulse::start)
        .def_readonly("duration", &pulse::duration);

    m.def("pulse_deframer", &pulse_deframer, py::arg("sample_rate"), py::arg("make_pdu"));

    py::enum_<fsk_shape>(m, "fsk_shape")
        .value("GAUSSIAN", fsk_shape::GAUSSIAN)
        .value("CONTINUOUS", fsk_shape::CONTINUOUS)
        .value("FREE_CLOCKS", fsk_shape::FREE_CLOCKS);

    py::class_<fsk_burst>(m, "fsk_burst")
        .def(py::init<double, std::vector<double>, double, edge_jitter>(),
             py::arg("idle_seconds"),
             py::arg("frequencies"),
             py::arg("bit_seconds"),
             py::arg("jitter") = edge_jitter());

    m.def("fsk_source",
          &switch_source::make_fsk,
          py::arg("sample_rate"),
          py::arg("shape"),
          py::arg("reach"),
          py::arg("next_burst"));
}
