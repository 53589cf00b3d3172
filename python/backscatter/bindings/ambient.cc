// SPDX-License-Identifier: GPL-3.0-or-later
// The receivers for noise-like carriers.
#include "bindings.h"
#include <gnuradio/backscatter/ook/envelope_detector.h>
#include <gnuradio/backscatter/ucode/ucode_blocks.h>
#include <gnuradio/backscatter/umo/umo_detector.h>

using namespace gr::backscatter;

void bind_ambient(py::module& m)
{
    py::class_<comparator_config>(m, "comparator_config")
        .def(py::init())
        .def_readwrite("samples_per_chip", &comparator_config::samples_per_chip)
        .def_readwrite("is_power", &comparator_config::is_power)
        .def_readwrite("average_chips", &comparator_config::average_chips)
        .def_readwrite("threshold_chips", &comparator_config::threshold_chips)
        .def_readwrite("dead_band", &comparator_config::dead_band)
        .def_readwrite("longest_run_chips", &comparator_config::longest_run_chips);

    m.def("analog_receiver", &analog_receiver, py::arg("envelope"), py::arg("config"));

    m.def("umo_detector",
          &umo_detector,
          py::arg("sample_rate"),
          py::arg("chip_rate"),
          py::arg("projects"));

    py::class_<ucode_config, frame_check>(m, "ucode_config")
        .def(py::init())
        .def_readwrite("envelope_rate", &ucode_config::envelope_rate)
        .def_readwrite("is_power", &ucode_config::is_power)
        .def_readwrite("chip_rates", &ucode_config::chip_rates)
        .def_readwrite("chips_per_bit", &ucode_config::chips_per_bit)
        .def_readwrite("known_bits", &ucode_config::known_bits)
        .def_readwrite("preamble_bits", &ucode_config::preamble_bits)
        .def_readwrite("clock_tolerance", &ucode_config::clock_tolerance)
        .def_readwrite("min_confidence", &ucode_config::min_confidence)
        .def_readwrite("votes", &ucode_config::votes)
        .def_readwrite("keep_bad", &ucode_config::keep_bad);

    py::class_<ucode_detection>(m, "ucode_detection")
        .def_readonly("bits", &ucode_detection::bits)
        .def_readonly("start", &ucode_detection::start)
        .def_readonly("end", &ucode_detection::end)
        .def_readonly("chip_rate", &ucode_detection::chip_rate)
        .def_readonly("clock_error", &ucode_detection::clock_error)
        .def_readonly("snr", &ucode_detection::snr)
        .def_readonly("amplitude", &ucode_detection::amplitude)
        .def_readonly("tag_phase", &ucode_detection::tag_phase)
        .def_readonly("path", &ucode_detection::path)
        .def_readonly("notes", &ucode_detection::notes)
        .def_readonly("confidence", &ucode_detection::confidence)
        .def_readonly("intact", &ucode_detection::intact);

    m.def("ucode_deframer",
          &ucode_deframer,
          py::arg("config"),
          py::arg("make_pdu"),
          py::arg("branches"));

    m.def("ucode_correlator",
          &ucode_correlator,
          py::arg("envelope_rate"),
          py::arg("chip_rate"),
          py::arg("chips"),
          py::arg("is_power"));
}
