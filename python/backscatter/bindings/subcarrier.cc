// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/backscatter/subcarrier/subcarrier_blocks.h>
#include <gnuradio/backscatter/switch_source.h>

using namespace gr::backscatter;

void bind_subcarrier(py::module& m)
{
    py::class_<band_plan>(m, "band_plan")
        .def(py::init<double, double, double, unsigned, double, double, bool>());
    py::class_<sideband_plan>(m, "sideband_plan")
        .def(py::init<band_plan, bool, std::optional<band_plan>>());
    py::enum_<channel_plan::carrier_kind>(m, "carrier_kind")
        .value("NONE", channel_plan::carrier_kind::NONE)
        .value("STEADY", channel_plan::carrier_kind::STEADY)
        .value("ENVELOPE", channel_plan::carrier_kind::ENVELOPE)
        .value("LEVEL", channel_plan::carrier_kind::LEVEL);
    py::class_<channel_plan>(m, "channel_plan")
        .def(py::init())
        .def_readwrite("sample_rate", &channel_plan::sample_rate)
        .def_readwrite("whole", &channel_plan::whole)
        .def_readwrite("carrier", &channel_plan::carrier)
        .def_readwrite("carrier_band", &channel_plan::carrier_band)
        .def_readwrite("carrier_offset", &channel_plan::carrier_offset)
        .def_readwrite("carrier_search_seconds", &channel_plan::carrier_search_seconds)
        .def_readwrite("highest_tone", &channel_plan::highest_tone)
        .def_readwrite("cancel_interference", &channel_plan::cancel_interference)
        .def_readwrite("chip_rate", &channel_plan::chip_rate)
        .def_readwrite("broadcasts", &channel_plan::broadcasts)
        .def_readwrite("lowest_tone", &channel_plan::lowest_tone)
        .def_readwrite("sidebands", &channel_plan::sidebands)
        .def_readwrite("tones", &channel_plan::tones);

    py::class_<keying_config>(m, "keying_config")
        .def(py::init())
        .def_readonly_static("SAMPLES_PER_CHIP", &keying_config::SAMPLES_PER_CHIP)
        .def_readwrite("channels", &keying_config::channels)
        .def_readwrite("gives_path_squares", &keying_config::gives_path_squares)
        .def_readwrite("is_bpsk", &keying_config::is_bpsk)
        .def_readwrite("gives_sidebands", &keying_config::gives_sidebands)
        .def_readwrite("chip_rate", &keying_config::chip_rate)
        .def_readwrite("hop_chips", &keying_config::hop_chips)
        .def_readwrite("chip_correlation", &keying_config::chip_correlation)
        .def_readwrite("common_range_hz", &keying_config::common_range_hz)
        .def_readwrite("separate_range_hz", &keying_config::separate_range_hz);
    m.def("subcarrier_detector", &subcarrier_detector, py::arg("config"));

    py::class_<sensor_config>(m, "sensor_config")
        .def(py::init())
        .def_readwrite("channels", &sensor_config::channels)
        .def_readwrite("bands", &sensor_config::bands)
        .def_readwrite("tones", &sensor_config::tones)
        .def_readwrite("traces_path", &sensor_config::traces_path)
        .def_readwrite("interval", &sensor_config::interval)
        .def_readwrite("false_alarms_per_reading", &sensor_config::false_alarms_per_reading);
    py::class_<sensor_reading>(m, "sensor_reading")
        .def_readonly("sensor", &sensor_reading::sensor)
        .def_readonly("start", &sensor_reading::start)
        .def_readonly("end", &sensor_reading::end)
        .def_readonly("hz", &sensor_reading::hz)
        .def_readonly("uncertainty_hz", &sensor_reading::uncertainty_hz)
        .def_readonly("energy_to_noise", &sensor_reading::energy_to_noise)
        .def_readonly("notes", &sensor_reading::notes)
        .def_readonly("amplitude", &sensor_reading::amplitude);
    m.def("sensor_reader", &sensor_reader, py::arg("config"), py::arg("make_pdu"));

    py::class_<switch_tone>(m, "switch_tone").def(py::init<double, bool>());
    py::class_<tone_burst>(m, "tone_burst")
        .def(py::init([](burst chips, std::vector<switch_tone> tones) {
            return tone_burst{ std::move(chips), std::move(tones) };
        }));
    m.def("subcarrier_source",
          &switch_source::make_subcarrier,
          py::arg("sample_rate"),
          py::arg("next_burst"));
}
