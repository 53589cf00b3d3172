// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/backscatter/fm/fm_detector.h>
#include <gnuradio/backscatter/fm/fm_oscillator.h>
#include <gnuradio/backscatter/fm/programme_canceller.h>
#include <gnuradio/backscatter/switch_source.h>
#include <gnuradio/backscatter/fm/tone_deframer.h>

using namespace gr::backscatter;

void bind_fm(py::module& m)
{
    m.attr("FM_AUDIO_RATE") = FM_AUDIO_RATE;

    py::class_<fm_config>(m, "fm_config")
        .def(py::init())
        .def_readwrite("sample_rate", &fm_config::sample_rate)
        .def_readwrite("offset", &fm_config::offset)
        .def_readwrite("shift", &fm_config::shift)
        .def_readwrite("deviation", &fm_config::deviation)
        .def_readwrite("tag_half_width", &fm_config::tag_half_width)
        .def_readwrite("cancel_station", &fm_config::cancel_station)
        .def_readwrite("use_mirror", &fm_config::use_mirror)
        .def_readwrite("keep_sidebands", &fm_config::keep_sidebands)
        .def_readwrite("stereo", &fm_config::stereo)
        .def_readwrite("follow_subcarrier", &fm_config::follow_subcarrier);

    m.def("fm_sidebands", &fm_sidebands, py::arg("config"));
    m.def("fm_detector", &fm_detector, py::arg("config"));

    py::class_<programme_match>(m, "programme_match")
        .def_readonly("seconds", &programme_match::seconds)
        .def_readonly("delay", &programme_match::delay)
        .def_readonly("drift", &programme_match::drift)
        .def_readonly("gain", &programme_match::gain);

    block_class<programme_canceller>(m, "programme_canceller")
        .def(py::init(&programme_canceller::make),
             py::arg("max_delay_seconds"),
             py::arg("adapts"))
        .def("match", &programme_canceller::match);

    py::class_<tone_plan>(m, "tone_plan")
        .def(py::init<std::vector<unsigned>,
                      unsigned,
                      unsigned,
                      std::vector<std::complex<double>>>(),
             py::arg("harmonics"),
             py::arg("bits_per_group"),
             py::arg("symbol_rate"),
             py::arg("gains"));

    py::class_<high_pass>(m, "high_pass")
        .def(py::init<double, double>(), py::arg("hz"), py::arg("q"));

    py::class_<tone_config, frame_check>(m, "tone_config")
        .def(py::init())
        .def_readwrite("plan", &tone_config::plan)
        .def_readwrite("known_bits", &tone_config::known_bits)
        .def_readwrite("max_frame_bits", &tone_config::max_frame_bits)
        .def_readwrite("repeats", &tone_config::repeats)
        .def_readwrite("matched_deviation", &tone_config::matched_deviation)
        .def_readwrite("shift", &tone_config::shift)
        .def_readwrite("shift_error", &tone_config::shift_error)
        .def_readwrite("clock_error", &tone_config::clock_error)
        .def_readwrite("coupling", &tone_config::coupling)
        .def_readwrite("min_confidence", &tone_config::min_confidence)
        .def_readwrite("equalise", &tone_config::equalise)
        .def_readwrite("keep_bad", &tone_config::keep_bad);

    py::class_<fm_levels>(m, "fm_levels")
        .def_readonly("channel", &fm_levels::channel)
        .def_readonly("station", &fm_levels::station)
        .def_readonly("sideband", &fm_levels::sideband)
        .def_readonly("phase", &fm_levels::phase)
        .def_readonly("tag_to_noise", &fm_levels::tag_to_noise);

    py::class_<tone_detection>(m, "tone_detection")
        .def_readonly("bits", &tone_detection::bits)
        .def_readonly("start", &tone_detection::start)
        .def_readonly("end", &tone_detection::end)
        .def_readonly("clock_error", &tone_detection::clock_error)
        .def_readonly("tone_snr", &tone_detection::tone_snr)
        .def_readonly("confidence", &tone_detection::confidence)
        .def_readonly("copies", &tone_detection::copies)
        .def_readonly("intact", &tone_detection::intact)
        .def_readonly("is_matched", &tone_detection::is_matched)
        .def_readonly("levels", &tone_detection::levels);

    m.def("tone_deframer", &tone_deframer, py::arg("config"), py::arg("make_pdu"));
    m.def("tone_source",
          &switch_source::make_tones,
          py::arg("sample_rate"),
          py::arg("plan"),
          py::arg("next_burst"));

    py::class_<oscillator_config>(m, "oscillator_config")
        .def(py::init())
        .def_readwrite("sample_rate", &oscillator_config::sample_rate)
        .def_readwrite("shift", &oscillator_config::shift)
        .def_readwrite("deviation", &oscillator_config::deviation)
        .def_readwrite("clock_error", &oscillator_config::clock_error)
        .def_readwrite("reach", &oscillator_config::reach)
        .def_readwrite("headroom", &oscillator_config::headroom)
        .def_readwrite("stereo", &oscillator_config::stereo)
        .def_readwrite("pilot", &oscillator_config::pilot);

    sync_block_class<fm_oscillator>(m, "fm_oscillator")
        .def(py::init(&fm_oscillator::make), py::arg("config"));
}
