// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/backscatter/chips/chip_deframer.h>
#include <gnuradio/backscatter/ook/envelope_detector.h>

using namespace gr::backscatter;

void bind_receiving(py::module& m)
{
    py::class_<envelope_config>(m, "envelope_config")
        .def(py::init())
        .def_readwrite("sample_rate", &envelope_config::sample_rate)
        .def_readwrite("chip_rate", &envelope_config::chip_rate)
        .def_readwrite("samples_per_chip", &envelope_config::samples_per_chip)
        .def_readwrite("iq_input", &envelope_config::iq_input)
        .def_readwrite("taps", &envelope_config::taps)
        .def_readwrite("decimation", &envelope_config::decimation)
        .def_readwrite("is_steady", &envelope_config::is_steady)
        .def_readwrite("may_be_steady", &envelope_config::may_be_steady)
        .def_readwrite("cancel_interference", &envelope_config::cancel_interference)
        .def_readwrite("slowest_square_hz", &envelope_config::slowest_square_hz)
        .def_readwrite("cancel_ripple", &envelope_config::cancel_ripple)
        .def_readwrite("stations", &envelope_config::stations)
        .def_readwrite("offset", &envelope_config::offset)
        .def_readwrite("channel_width", &envelope_config::channel_width)
        .def_readwrite("broadcasts", &envelope_config::broadcasts)
        .def_readwrite("broadcast_taps", &envelope_config::broadcast_taps)
        .def_readwrite("whiten", &envelope_config::whiten);

    m.def("envelope_detector", &envelope_detector, py::arg("config"), py::arg("branches") = 1);

    py::class_<deframer_config, frame_check>(m, "deframer_config")
        .def(py::init())
        .def_readwrite("samples_per_chip", &deframer_config::samples_per_chip)
        .def_readwrite("chip_rate", &deframer_config::chip_rate)
        .def_readwrite("levels", &deframer_config::levels)
        .def_readwrite("tones", &deframer_config::tones)
        .def_readwrite("line_code", &deframer_config::line_code)
        .def_readwrite("sync_chips", &deframer_config::sync_chips)
        .def_readwrite("other_syncs", &deframer_config::other_syncs)
        .def_readwrite("state_after_sync", &deframer_config::state_after_sync)
        .def_readwrite("closing_bit", &deframer_config::closing_bit)
        .def_readwrite("longest_run", &deframer_config::longest_run)
        .def_readwrite("preamble_chips", &deframer_config::preamble_chips)
        .def_readwrite("polarity", &deframer_config::polarity)
        .def_readwrite("is_matched", &deframer_config::is_matched)
        .def_readwrite("is_centred", &deframer_config::is_centred)
        .def_readwrite("is_envelope", &deframer_config::is_envelope)
        .def_readwrite("may_turn", &deframer_config::may_turn)
        .def_readwrite("tone_ranges", &deframer_config::tone_ranges)
        .def_readwrite("tone_spacing", &deframer_config::tone_spacing)
        .def_readwrite("is_bpsk", &deframer_config::is_bpsk)
        .def_readwrite("may_droop", &deframer_config::may_droop)
        .def_readwrite("trace_spacing", &deframer_config::trace_spacing)
        .def_readwrite("traces_path", &deframer_config::traces_path)
        .def_readwrite("has_path_squares", &deframer_config::has_path_squares)
        .def_readwrite("scouts", &deframer_config::scouts)
        .def_readwrite("clock_tolerance", &deframer_config::clock_tolerance)
        .def_readwrite("false_alarms_per_chip", &deframer_config::false_alarms_per_chip)
        .def_readwrite("min_confidence", &deframer_config::min_confidence)
        .def_readwrite("robust", &deframer_config::robust)
        .def_readwrite("keep_bad", &deframer_config::keep_bad);

    py::class_<collided_tones>(m, "collided_tones")
        .def_readonly("amplitude", &collided_tones::amplitude)
        .def_readonly("phase", &collided_tones::phase)
        .def_readonly("chip_snr", &collided_tones::chip_snr)
        .def_readonly("error", &collided_tones::error);
    py::class_<detection>(m, "detection")
        .def_property_readonly("bits",
                               [](const detection& found) { return as_bytes(found.bits); })
        .def_readonly("start", &detection::start)
        .def_readonly("end", &detection::end)
        .def_readonly("clock_error", &detection::clock_error)
        .def_readonly("level_off", &detection::level_off)
        .def_readonly("level_on", &detection::level_on)
        .def_readonly("phase_step", &detection::phase_step)
        .def_readonly("chip_snr", &detection::chip_snr)
        .def_readonly("notes", &detection::notes)
        .def_readonly("tones", &detection::tones)
        .def_readonly("confidence", &detection::confidence)
        .def_readonly("branches", &detection::branches)
        .def_readonly("intact", &detection::intact);

    m.def("chip_deframer",
          &chip_deframer,
          py::arg("config"),
          py::arg("make_pdu"),
          py::arg("branches"));
}
