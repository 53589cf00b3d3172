// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/backscatter/carrier_loop.h>
#include <gnuradio/backscatter/file_reader.h>
#include <gnuradio/backscatter/fm_station.h>
#include <gnuradio/backscatter/reflector.h>
#include <gnuradio/backscatter/switch_source.h>

using namespace gr::backscatter;

void bind_sources(py::module& m)
{
    py::enum_<sample_format::number>(m, "number")
        .value("FLOAT", sample_format::number::FLOAT)
        .value("SIGNED", sample_format::number::SIGNED)
        .value("UNSIGNED", sample_format::number::UNSIGNED);

    py::class_<sample_format>(m, "sample_format")
        .def(py::init<sample_format::number, unsigned, bool, bool>(),
             py::arg("type"),
             py::arg("bytes"),
             py::arg("is_complex"),
             py::arg("big_endian"));

    py::class_<file_layout>(m, "file_layout")
        .def(py::init<std::string, sample_format, uint64_t, uint64_t>(),
             py::arg("path"),
             py::arg("format"),
             py::arg("first_byte"),
             py::arg("samples"));

    sync_block_class<file_reader>(m, "file_reader")
        .def(py::init(&file_reader::make), py::arg("layout"))
        .def("end_stream", &file_reader::end_stream)
        .def("samples_read", &file_reader::samples_read)
        .def("samples_repaired", &file_reader::samples_repaired)
        .def("failure", &file_reader::failure);

    sync_block_class<carrier_loop>(m, "carrier_loop")
        .def(py::init(&carrier_loop::make), py::arg("layout"))
        .def("failure", &carrier_loop::failure);

    sync_block_class<fm_station>(m, "fm_station")
        .def(py::init(&fm_station::make),
             py::arg("sample_rate"),
             py::arg("offset"),
             py::arg("deviation"),
             py::arg("seed"));

    sync_block_class<reflector>(m, "reflector")
        .def(py::init(&reflector::make),
             py::arg("tag_path"),
             py::arg("noise_power"),
             py::arg("seed"));

    py::class_<burst>(m, "burst")
        .def(py::init<double, std::vector<uint8_t>, double>(),
             py::arg("idle_seconds"),
             py::arg("chips"),
             py::arg("chip_seconds"));

    sync_block_class<switch_source>(m, "switch_source")
        .def(py::init(&switch_source::make), py::arg("sample_rate"), py::arg("next_burst"))
        .def("failure", &switch_source::failure);
}
