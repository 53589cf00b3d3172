// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/backscatter/sinks/file_writer.h>
#include <gnuradio/backscatter/sources/radio_guard.h>
#include <gnuradio/backscatter/sources/sample_reader.h>
#include <gnuradio/block_detail.h>

using namespace gr::backscatter;

namespace {

template <typename Class>
void bind_watched(Class source)
{
    using Block = typename Class::type;
    source.def("end_stream", &Block::end_stream)
        .def("note_retune", &Block::note_retune, py::arg("frequency"))
        .def("status", &Block::status)
        .def("failure", &Block::failure);
}

std::variant<int, sample_table> storage_of(const py::object& storage)
{
    if (py::isinstance<py::int_>(storage))
        return storage.cast<int>();
    // The last owner may be a block's thread.
    const std::shared_ptr<py::buffer_info> view(
        new py::buffer_info(storage.cast<py::buffer>().request()), [](py::buffer_info* held) {
            const py::gil_scoped_acquire lock;
            delete held;
        });
    if (view->ndim != 2)
        throw std::invalid_argument("a table has rows and columns");
    return sample_table{ static_cast<const uint8_t*>(view->ptr),
                         static_cast<uint64_t>(view->shape[0]),
                         static_cast<size_t>(view->shape[1]),
                         view->strides[0],
                         view->strides[1],
                         view };
}

void bind_configuration(py::module& m)
{
    py::enum_<sample_format::number>(m, "number")
        .value("FLOAT", sample_format::number::FLOAT)
        .value("SIGNED", sample_format::number::SIGNED)
        .value("UNSIGNED", sample_format::number::UNSIGNED);

    py::class_<sample_format>(m, "sample_format")
        .def(py::init<sample_format::number, unsigned, bool, bool, float>(),
             py::arg("type"),
             py::arg("bytes"),
             py::arg("is_complex"),
             py::arg("big_endian"),
             py::arg("scale"));

    py::class_<segment>(m, "segment")
        .def(py::init<uint64_t,
                      uint64_t,
                      bool,
                      std::optional<double>,
                      bool,
                      std::optional<double>>(),
             py::arg("first_byte"),
             py::arg("samples"),
             py::arg("after_gap"),
             py::arg("utc"),
             py::arg("after_break") = false,
             py::arg("retuned_to") = std::nullopt);

    py::class_<reader_config>(m, "reader_config")
        .def(py::init([](const py::object& storage,
                         sample_format format,
                         unsigned stored_channels,
                         std::vector<unsigned> channels,
                         std::vector<segment> segments,
                         const std::string& prefix) {
                 return reader_config{ storage_of(storage),
                                       format,
                                       stored_channels,
                                       channels,
                                       segments,
                                       { prefix.begin(), prefix.end() } };
             }),
             py::arg("storage"),
             py::arg("format"),
             py::arg("stored_channels"),
             py::arg("channels"),
             py::arg("segments"),
             py::arg("prefix") = py::bytes());

    py::class_<source_options>(m, "source_options")
        .def(py::init())
        .def_readwrite("sample_rate", &source_options::sample_rate)
        .def_readwrite("max_samples", &source_options::max_samples)
        .def_readwrite("swap_iq", &source_options::swap_iq)
        .def_readwrite("live", &source_options::live)
        .def_readwrite("stall_seconds", &source_options::stall_seconds)
        .def_readwrite("pauses_are_gaps", &source_options::pauses_are_gaps)
        .def_readwrite("offset_tuned", &source_options::offset_tuned);
}

void bind_status(py::module& m)
{
    py::enum_<source_status::state>(m, "source_state")
        .value("RUNNING", source_status::state::RUNNING)
        .value("ENDED", source_status::state::ENDED)
        .value("STALLED", source_status::state::STALLED)
        .value("CLOSED", source_status::state::CLOSED);

    py::class_<signal_levels>(m, "signal_levels")
        .def_readonly("peak", &signal_levels::peak)
        .def_readonly("loudest_power", &signal_levels::loudest_power)
        .def_readonly("worst_clipping", &signal_levels::worst_clipping);

    py::class_<source_status>(m, "source_status")
        .def_readonly("now", &source_status::now)
        .def_readonly("samples", &source_status::samples)
        .def_readonly("repaired", &source_status::repaired)
        .def_readonly("gaps", &source_status::gaps)
        .def_readonly("levels", &source_status::levels);
}

} // namespace

void bind_sources(py::module& m)
{
    bind_configuration(m);
    bind_status(m);
    m.def("has_finished", [](const gr::basic_block_sptr& any) {
        const gr::block_detail_sptr detail = dynamic_cast<gr::block&>(*any).detail();
        return detail && detail->done();
    });

    bind_watched(
        sync_block_class<sample_reader>(m, "sample_reader")
            .def(py::init(&sample_reader::make), py::arg("config"), py::arg("options")));
    bind_watched(
        block_class<radio_guard>(m, "radio_guard")
            .def(py::init(&radio_guard::make), py::arg("channels"), py::arg("options")));

    sync_block_class<file_writer>(m, "file_writer")
        .def(py::init(&file_writer::make),
             py::arg("descriptor"),
             py::arg("item_size"),
             py::arg("sample_rate") = 0)
        .def("items_written", &file_writer::items_written)
        .def("captures", &file_writer::captures)
        .def("failure", &file_writer::failure);
}
