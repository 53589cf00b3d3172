// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/backscatter/plugins/symbol_blocks.h>

#include <cstring>

using namespace gr::backscatter;

namespace {

//! Arrays cross as bytes, so that the module does not depend on NumPy's ABI.
converter_design demodulator_of_bytes(const window_config& config,
                                      std::function<std::string(py::bytes)> score)
{
    return symbol_demodulator(
        config, [=](const gr_complex* samples, size_t count, size_t windows, float* out) {
            const py::gil_scoped_acquire gil;
            const std::string scores =
                score({ reinterpret_cast<const char*>(samples), count * sizeof(gr_complex) });
            if (scores.size() != windows * config.symbols * sizeof(float))
                throw std::runtime_error("the scores do not fit the windows");
            std::memcpy(out, scores.data(), scores.size());
        });
}

} // namespace

void bind_plugins(py::module& m)
{
    py::class_<window_config>(m, "window_config")
        .def(py::init())
        .def_readwrite("sample_rate", &window_config::sample_rate)
        .def_readwrite("symbol_rate", &window_config::symbol_rate)
        .def_readwrite("offset", &window_config::offset)
        .def_readwrite("follows_carrier", &window_config::follows_carrier)
        .def_readwrite("symbols", &window_config::symbols)
        .def_readwrite("positions", &window_config::positions)
        .def_readwrite("samples_per_symbol", &window_config::samples_per_symbol)
        .def_readwrite("margin", &window_config::margin);
    m.def("symbol_demodulator", &demodulator_of_bytes, py::arg("config"), py::arg("score"));
    m.def("symbol_deframer", &symbol_deframer, py::arg("config"), py::arg("make_pdu"));
}
