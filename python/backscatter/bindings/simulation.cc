// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/backscatter/ble/rble_blocks.h>
#include <gnuradio/backscatter/scene/carrier_loop.h>
#include <gnuradio/backscatter/scene/fm_station.h>
#include <gnuradio/backscatter/scene/front_end.h>
#include <gnuradio/backscatter/scene/noise_source.h>
#include <gnuradio/backscatter/scene/reflector.h>
#include <gnuradio/backscatter/switch_source.h>

using namespace gr::backscatter;

void bind_simulation(py::module& m)
{
    sync_block_class<carrier_loop>(m, "carrier_loop")
        .def(py::init(&carrier_loop::make), py::arg("config"), py::arg("dc"))
        .def("failure", &carrier_loop::failure);

    py::class_<station_config>(m, "station_config")
        .def(py::init())
        .def_readwrite("sample_rate", &station_config::sample_rate)
        .def_readwrite("offset", &station_config::offset)
        .def_readwrite("deviation", &station_config::deviation)
        .def_readwrite("stereo", &station_config::stereo)
        .def_readwrite("difference", &station_config::difference)
        .def_readwrite("seed", &station_config::seed);

    sync_block_class<fm_station>(m, "fm_station")
        .def(py::init(&fm_station::make), py::arg("config"));

    sync_block_class<noise_source>(m, "noise_source")
        .def(py::init(&noise_source::make), py::arg("seed"));

    py::class_<antenna_paths>(m, "antenna_paths")
        .def(py::init<gr_complex, std::vector<gr_complex>>(),
             py::arg("direct"),
             py::arg("tags"));

    py::class_<fading_config>(m, "fading_config")
        .def(py::init<double, double>(),
             py::arg("turns_per_sample"),
             py::arg("scattered_share"));

    py::class_<room_config>(m, "room_config")
        .def(py::init())
        .def_readwrite("doppler_turns", &room_config::doppler_turns)
        .def_readwrite("swing_turns", &room_config::swing_turns)
        .def_readwrite("walker", &room_config::walker)
        .def_readwrite("walker_turns", &room_config::walker_turns)
        .def_readwrite("fan", &room_config::fan)
        .def_readwrite("fan_turns", &room_config::fan_turns)
        .def_readwrite("fan_swing", &room_config::fan_swing)
        .def_readwrite("lamp", &room_config::lamp)
        .def_readwrite("mains_turns", &room_config::mains_turns)
        .def_readwrite("spur", &room_config::spur)
        .def_readwrite("spur_turns", &room_config::spur_turns)
        .def_readwrite("burst_power", &room_config::burst_power)
        .def_readwrite("burst_samples", &room_config::burst_samples)
        .def_readwrite("burst_share", &room_config::burst_share);

    block_class<reflector>(m, "reflector")
        .def(py::init(&reflector::make),
             py::arg("antennas"),
             py::arg("noise_power"),
             py::arg("seed"),
             py::arg("fading"),
             py::arg("room"))
        .def("change", &reflector::change, py::arg("antennas"), py::arg("noise_power"));

    py::class_<edge_jitter>(m, "edge_jitter")
        .def(py::init<std::vector<float>>(), py::arg("lateness"));

    py::class_<burst>(m, "burst")
        .def(py::init<double, std::vector<uint8_t>, double, edge_jitter>(),
             py::arg("idle_seconds"),
             py::arg("chips"),
             py::arg("chip_seconds"),
             py::arg("jitter") = edge_jitter());

    py::class_<front_end_config>(m, "front_end_config")
        .def(py::init())
        .def_readwrite("gain", &front_end_config::gain)
        .def_readwrite("turns_per_sample", &front_end_config::turns_per_sample)
        .def_readwrite("dc", &front_end_config::dc)
        .def_readwrite("drift", &front_end_config::drift)
        .def_readwrite("phase_walk", &front_end_config::phase_walk)
        .def_readwrite("hop_samples", &front_end_config::hop_samples)
        .def_readwrite("hop_turns", &front_end_config::hop_turns)
        .def_readwrite("step_samples", &front_end_config::step_samples)
        .def_readwrite("step_gain", &front_end_config::step_gain)
        .def_readwrite("seed", &front_end_config::seed)
        .def_readwrite("bits", &front_end_config::bits);

    sync_block_class<front_end>(m, "front_end")
        .def(py::init(&front_end::make), py::arg("config"));

    sync_block_class<switch_source>(m, "switch_source")
        .def(py::init(&switch_source::make), py::arg("sample_rate"), py::arg("next_burst"))
        .def("failure", &switch_source::failure);

    py::class_<exciter_burst>(m, "exciter_burst")
        .def(py::init<fsk_burst, bool>(), py::arg("burst"), py::arg("excites"));
    sync_block_class<rble_radio>(m, "rble_radio")
        .def(py::init(&rble_radio::make),
             py::arg("sample_rate"),
             py::arg("next_burst"),
             py::arg("take_command"));
    block_class<rble_relay>(m, "rble_relay")
        .def(py::init(&rble_relay::make), py::arg("on_packet"), py::arg("on_excitation"));
}
