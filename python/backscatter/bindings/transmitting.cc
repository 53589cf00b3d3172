// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/backscatter/sinks/transmit_gate.h>

using namespace gr::backscatter;

void bind_transmitting(py::module& m)
{
    py::class_<transmit_config>(m, "transmit_config")
        .def(py::init())
        .def_readwrite("sample_rate", &transmit_config::sample_rate)
        .def_readwrite("amplitude", &transmit_config::amplitude)
        .def_readwrite("shift", &transmit_config::shift)
        .def_readwrite("max_samples", &transmit_config::max_samples)
        .def_readwrite("padding", &transmit_config::padding)
        .def_readwrite("is_paced", &transmit_config::is_paced)
        .def_readwrite("slack_seconds", &transmit_config::slack_seconds);

    py::class_<transmit_status>(m, "transmit_status")
        .def_readonly("is_running", &transmit_status::is_running)
        .def_readonly("samples", &transmit_status::samples)
        .def_readonly("overdriven", &transmit_status::overdriven)
        .def_readonly("underruns", &transmit_status::underruns)
        .def_readonly("blocked_seconds", &transmit_status::blocked_seconds);

    block_class<transmit_gate>(m, "transmit_gate")
        .def(py::init(&transmit_gate::make), py::arg("config"))
        .def("end_stream", &transmit_gate::end_stream)
        .def("status", &transmit_gate::status);
}
