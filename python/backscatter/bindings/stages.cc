// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/backscatter/converter.h>
#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/tagged_columns.h>

using namespace gr::backscatter;

namespace {

template <typename Stage>
block_class<Stage> stage_class(py::module& m, const char* name)
{
    return block_class<Stage>(m, name)
        .def("change", &Stage::change, py::arg("changes"))
        .def("findings", &Stage::findings)
        .def("failure", &Stage::failure);
}

} // namespace

void bind_stages(py::module& m)
{
    py::class_<converter_design>(m, "converter_design")
        .def_readonly("output_rate", &converter_design::output_rate)
        .def("check", &converter_design::check);
    stage_class<converter>(m, "converter")
        .def(py::init(&converter::make),
             py::arg("design"),
             py::arg("redesign") = py::none(),
             py::arg("input_width") = 0,
             py::arg("output_width") = 0);
    m.def("chained", &chained, py::arg("first"), py::arg("second"));
    m.def("copier", &copier, py::arg("rate"), py::arg("width"));
    m.def("resampler",
          &resampler,
          py::arg("from_rate"),
          py::arg("to_rate"),
          py::arg("is_complex"));

    py::class_<time_origin>(m, "time_origin")
        .def_readonly("seconds", &time_origin::seconds)
        .def_readonly("utc_at_start", &time_origin::utc_at_start);
    py::class_<path_point>(m, "path_point")
        .def_readonly("time", &path_point::time)
        .def_readonly("path", &path_point::path);
    py::class_<deframer_design>(m, "deframer_design")
        .def_readwrite("legend", &deframer_design::legend)
        .def("check", &deframer_design::check);
    stage_class<deframer>(m, "deframer")
        .def(py::init(&deframer::make),
             py::arg("design"),
             py::arg("redesign") = py::none(),
             py::arg("input_width") = 0)
        .def("trace_with", &deframer::trace_with, py::arg("tracer"))
        .def("outcomes", &deframer::outcomes);

    m.def("columns_to_tags", &make_columns_to_tags, py::arg("width"));
    m.def("tags_to_columns", &make_tags_to_columns, py::arg("width"));
}
