// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/backscatter/gen2/gen2_deframer.h>
#include <gnuradio/backscatter/gen2/rfid_blocks.h>

using namespace gr::backscatter;

void bind_gen2(py::module& m)
{
    m.attr("GEN2_MOST_COUNTED_TAGS") = GEN2_MOST_COUNTED_TAGS;
    m.attr("GEN2_LEAST_SAMPLES_PER_PERIOD") = GEN2_LEAST_SAMPLES_PER_PERIOD;

    py::class_<gen2_config>(m, "gen2_config")
        .def(py::init())
        .def_readwrite("profile_name", &gen2_config::profile_name)
        .def_readwrite("sample_rate", &gen2_config::sample_rate)
        .def_readwrite("iq_input", &gen2_config::iq_input)
        .def_readwrite("traces_path", &gen2_config::traces_path)
        .def_readwrite("is_textbook", &gen2_config::is_textbook)
        .def_readwrite("keep_bad", &gen2_config::keep_bad);

    py::class_<gen2_levels>(m, "gen2_levels")
        .def_readonly("path_db", &gen2_levels::path_db)
        .def_readonly("phase_degrees", &gen2_levels::phase_degrees)
        .def_readonly("eb_n0_db", &gen2_levels::eb_n0_db)
        .def_readonly("in_phase_db", &gen2_levels::in_phase_db)
        .def_readonly("link_frequency", &gen2_levels::link_frequency);

    py::class_<gen2_tag_record>(m, "gen2_tag_record")
        .def_property_readonly("epc",
                               [](const gen2_tag_record& tag) { return as_bytes(tag.epc); })
        .def_readonly("reads", &gen2_tag_record::reads)
        .def_readonly("levels", &gen2_tag_record::levels);

    py::class_<gen2_inventory>(m, "gen2_inventory")
        .def_readonly("tags", &gen2_inventory::tags)
        .def_readonly("known_tags", &gen2_inventory::known_tags)
        .def_readonly("forgotten_tags", &gen2_inventory::forgotten_tags)
        .def_readonly("commands", &gen2_inventory::commands)
        .def_readonly("replies", &gen2_inventory::replies)
        .def_readonly("empty_slots", &gen2_inventory::empty_slots)
        .def_readonly("single_slots", &gen2_inventory::single_slots)
        .def_readonly("collided_slots", &gen2_inventory::collided_slots)
        .def_readonly("missed_link_frequency", &gen2_inventory::missed_link_frequency);

    py::class_<gen2_listener>(m, "gen2_listener")
        .def(py::init(&make_gen2_listener))
        .def(
            "deframer",
            [](const gen2_listener& listener, const gen2_config& config) {
                return listener.deframer(config);
            },
            py::arg("config"))
        .def("inventory", [](const gen2_listener& listener) { return listener.inventory(); });

    py::class_<gen2_event>(m, "gen2_event")
        .def_readonly("start", &gen2_event::start)
        .def_readonly("end", &gen2_event::end)
        .def_property_readonly("bits", [](const gen2_event& it) { return as_bytes(it.bits); })
        .def_readonly("is_answered", &gen2_event::is_answered)
        .def_readonly("levels", &gen2_event::levels);
    m.def("gen2_event_deframer", &gen2_event_deframer, py::arg("config"), py::arg("make_pdu"));

    py::class_<gen2_passage>(m, "gen2_passage")
        .def(py::init<std::vector<double>, double>(), py::arg("edges"), py::arg("seconds"));
    sync_block_class<gen2_transmitter>(m, "gen2_transmitter")
        .def(py::init(&gen2_transmitter::make),
             py::arg("sample_rate"),
             py::arg("edge_seconds"),
             py::arg("depth"),
             py::arg("next_passage"))
        .def("failure", &gen2_transmitter::failure);

    using command = gen2_heard_command;
    py::class_<command>(m, "gen2_heard_command")
        .def_property_readonly("bits", [](const command& it) { return as_bytes(it.bits); })
        .def_readonly("start", &command::start)
        .def_readonly("end", &command::end)
        .def_readonly("rtcal", &command::rtcal)
        .def_readonly("trcal", &command::trcal)
        .def_readonly("powered_since", &command::powered_since)
        .def_readonly("off_seconds", &command::off_seconds);
    py::class_<gen2_tag_reply>(m, "gen2_tag_reply")
        .def(py::init<size_t, double, double, std::vector<uint8_t>>(),
             py::arg("tag"),
             py::arg("start"),
             py::arg("chip_seconds"),
             py::arg("chips"));
    sync_block_class<gen2_tag_switches>(m, "gen2_tag_switches")
        .def(py::init(&gen2_tag_switches::make),
             py::arg("sample_rate"),
             py::arg("tags"),
             py::arg("respond"))
        .def("failure", &gen2_tag_switches::failure);
}
