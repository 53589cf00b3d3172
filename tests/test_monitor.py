# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor, on Qt's offscreen platform."""

import os
import signal
import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.measure.setup import Setup
from gnuradio.backscatter.measure.simulation import Simulation
from trace_signals import capture_of, moving

from support import cli

HEADLESS = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "QT_QPA_PLATFORM"}
OFFSCREEN = HEADLESS | {"QT_QPA_PLATFORM": "offscreen"}


@pytest.fixture
def watch(qt):
    """Runs a simulation to its end while the window does nothing, and then lets it draw."""

    def run(profile, changes=None, packets=4, payloads=(), told=None, **options):
        profile = backscatter.load_profile(profile)
        simulation = Simulation(
            Setup.of(profile, changes or {}), packets=packets, payloads=payloads
        )
        receiver = simulation.receiver(told and profile.changed(told), **options)
        monitor = backscatter.monitor(simulation.sample_rate, frequency=simulation.frequency)
        qt.append(monitor.widget)
        graph = gr.top_block()
        simulation.feed(graph, receiver)
        graph.connect(simulation, monitor)
        for port in ("packets", "status"):
            graph.msg_connect(receiver, port, monitor, port)
        graph.run()
        monitor.widget.refresh()
        assert not monitor.widget.grab().isNull()
        return monitor.widget, simulation, receiver

    return run


def column(view, heading):
    model = view.packets.model
    index = [model.headerData(i, None) for i in range(model.columnCount())].index(heading)
    return [model.data(model.index(row, index)) for row in range(model.rowCount())]


def dots(panel):
    return sorted(point for each in panel.dots for point in zip(*each.getData(), strict=True))


@pytest.mark.parametrize(
    ("profile", "changes", "marks"),
    [
        ("fm0-sensor", {"offset": 200e3}, {"station and tag": 200}),
        ("fm-overlay", {}, {"station": 0, "tag": 600, "tag's mirror": -600}),
        ("umo", {"tag_db": -14}, {"carrier and tag": 0}),
        ("ucode", {"tag_db": -10}, {"carrier and tag": 0}),
        ("subcarrier-fsk", {}, {"carrier": 0, "tag, upper": 37.5, "tag, lower": -37.5}),
        ("rble", {"channel": 1, "excitation_channel": 37}, {"exciter": 2402, "ch 1": 2406}),
    ],
)
def test_each_link_fills_every_panel(profile, changes, marks, watch):
    view, simulation, receiver = watch(profile, changes)
    assert column(view, "payload") == [frame.payload.hex() for frame in reversed(simulation.sent)]
    assert [time for time, _ in dots(view.snr)] == pytest.approx(
        [frame.time for frame in simulation.sent], abs=simulation.sent[0].duration / 10
    )
    assert len(dots(view.readings)) == 4
    shown = {stage: int(label.text()) for stage, label in view.stages.counts.items()}
    assert {stage: count for stage, count in shown.items() if count} == receiver.outcomes()
    assert profile in view.headline.text()

    middles = {name: np.mean(shade.getRegion()) for name, (shade, _) in view.spectrum.marks.items()}
    assert middles == pytest.approx(marks, abs=0.5)
    if len(marks) > 1 or changes.get("offset"):
        frequencies, levels = view.spectrum.curve.getData()
        low, high = view.spectrum.marks[next(iter(marks))][0].getRegion()
        assert low < frequencies[np.argmax(levels)] < high

    bits, values = view.waveform.values.getData()
    decided = np.interp(bits, *view.waveform.decisions.getData())
    if profile in ("fm-overlay", "ucode"):
        decided = view.waveform.decisions.getData()[1]
    assert np.corrcoef(values, decided)[0, 1] > 0.8


def test_readings_are_the_sensors_values_in_a_colour_for_each_tag(watch):
    view, *_ = watch("fm0-sensor", payloads=["53c5", "9001"])
    assert view.readings.choice.currentText() == "value"
    assert [list(each.getData()[1]) for each in view.readings.dots[:2]] == [[965] * 2, [1] * 2]
    view.readings.choice.setCurrentText("tag / dB")
    assert [value for _, value in dots(view.readings)] == pytest.approx([-20] * 4, abs=2)


@pytest.mark.parametrize(("frequency", "key"), [(915e6, "path_mm"), (None, "tag_phase")])
def test_a_trace_is_plotted(frequency, key, qt):
    capture = capture_of("fsk", 3, moving("turning"))
    receiver = backscatter.receiver(capture.profile, capture.rate, frequency=frequency, trace=True)
    monitor, graph = backscatter.monitor(capture.rate), gr.top_block()
    qt.append(view := monitor.widget)
    view.refresh()
    assert view.paths.isHidden()
    graph.connect(source := blocks.vector_source_c(capture.samples), receiver)
    graph.connect(source, monitor)
    for port in ("trace", "packets"):
        graph.msg_connect(receiver, port, monitor, port)
    graph.run()
    view.refresh()
    points = capture.traced(frequency=frequency)[1]
    assert not view.paths.isHidden()
    assert dots(view.paths) == [(each["time"], each[key]) for each in points] != []
    colours = [[len(each.data) > 0 for each in panel.dots] for panel in (view.paths, view.snr)]
    assert colours[0] == colours[1]


def test_a_window_that_hangs_holds_nothing_back_and_keeps_the_newest(watch):
    view, simulation, receiver = watch("ble", {"gap": 1e-4}, packets=2500)
    assert receiver.outcomes()["packet"] == 2500
    newest = [frame.payload.hex() for frame in reversed(simulation.sent)][:1000]
    assert column(view, "payload") == newest
    assert "2500 packets" in view.headline.text()


def test_text_stays_text(watch, write_profile):
    markup = "<b>x</b><img src=a>"
    path = write_profile(f"name: '{markup}'\nlink: ook\nframe: standard")
    view, *_ = watch(path, payloads=[markup.encode() + b"\n\x1b"], packets=1)
    assert column(view, "as text") == [markup + "··"]
    assert markup in view.headline.text()
    assert view.headline.textFormat() == 0  # Qt.PlainText


def test_pause_holds_the_picture_and_loses_nothing(qt):
    monitor = backscatter.monitor(48e3, input_type="float")
    view, graph = monitor.widget, gr.top_block()
    qt.append(view)
    profile = backscatter.load_profile("fm0-sensor")
    envelope = blocks.add_const_ff(5)
    receiver = backscatter.receiver(profile, 48e3, input_type="float")
    graph.connect(backscatter.ook_tag(profile, 48e3, ["53c5"], packets=3), envelope, receiver)
    graph.connect(envelope, monitor)
    graph.msg_connect(receiver, "packets", monitor, "packets")
    view.pause.click()
    graph.run()
    view.refresh()
    assert column(view, "payload") == []
    view.pause.click()
    view.refresh()
    assert column(view, "payload") == ["53c5"] * 3


def test_foreign_messages_and_unusable_samples_are_passed_over(qt):
    monitor, graph = backscatter.monitor(1e6), gr.top_block()
    qt.append(monitor.widget)
    samples = blocks.vector_source_c([np.nan, np.inf, 1] * 4096)
    bare = pmt.cons(pmt.make_dict(), pmt.make_u8vector(2, 0))
    strobes = [blocks.message_strobe(message, 1) for message in (pmt.intern("text"), bare)]
    graph.connect(samples, monitor)
    for strobe in strobes:
        for port in ("packets", "status"):
            graph.msg_connect(strobe, "strobe", monitor, port)
    graph.start()
    while monitor._probes.packets.messages_seen() < 20 or monitor._probes.seconds() < 0.01:
        monitor.widget.refresh()
    graph.stop()
    graph.wait()
    monitor.widget.refresh()
    assert column(monitor.widget, "payload") == []
    assert np.isfinite(monitor.widget.spectrum.curve.getData()[1]).all()


def test_decode_gives_the_same_packets_with_a_window(tmp_path):
    path = tmp_path / "tag.sigmf-data"
    cli("simulate", "fm0-sensor", path)
    plain = cli("decode", "fm0-sensor", path, "--json").packets
    assert cli("decode", "fm0-sensor", path, "--json", "--gui", env=OFFSCREEN).packets == plain


def test_the_demo_runs_until_it_is_ended():
    command = ["gr_backscatter", "demo", "--gui", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=OFFSCREEN, text=True, **pipes) as process:
        assert all("payload" in process.stdout.readline() for _ in range(12))
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 0, errors
    assert "packets from" in errors


@pytest.mark.parametrize("display", [{}, {"DISPLAY": "/nowhere/X0:0"}, {"QT_QPA_PLATFORM": "none"}])
def test_no_display(display, tmp_path):
    cli("demo", "--gui", env=HEADLESS | display).assert_refused("display", "without --gui")


def test_headless_runs_never_import_qt():
    program = (
        "import sys; from gnuradio.backscatter.cli import main; main(['demo']);"
        "sys.exit(any('Qt' in name or 'qtg' in name for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0


def test_no_window_is_left_for_pyqt_to_delete_at_exit():
    """Its own clean-up crashes on pyqtgraph's widgets, about one time in thirty."""
    program = (
        "import atexit; from PyQt5.QtWidgets import QApplication; from gnuradio import backscatter;"
        "count = lambda: print(len(QApplication.topLevelWidgets())); atexit.register(count);"
        "monitor = backscatter.monitor(1e6); count()"
    )
    done = subprocess.run([sys.executable, "-c", program], env=OFFSCREEN, capture_output=True)
    before, after = map(int, done.stdout.split())
    assert (done.returncode, before > 0, after) == (0, True, 0)
    assert b"Traceback" not in done.stderr


def middles(view):
    return {label: np.mean(shade.getRegion()) for label, (shade, _) in view.spectrum.marks.items()}


@pytest.mark.parametrize(
    ("profile", "marks"),
    [
        ("fm0-sensor", {"carrier and tag": 60}),
        ("subcarrier-fsk", {"carrier": 60, "tag, upper": 97.5, "tag, lower": 22.5}),
    ],
)
def test_the_bands_follow_the_carrier_that_was_found(profile, marks, watch):
    told = {"carrier": "steady", "offset": 20e3}
    view, *_ = watch(profile, told | {"offset": 60e3}, told=told)
    assert middles(view) == pytest.approx(marks, abs=0.5)


def test_a_band_that_the_receiver_has_left_is_taken_away(watch):
    view, *_ = watch("ble", {"channel": 37})
    band = {"offset": 0, "width": 1e6, "has_tag": True}
    view.spectrum.show_spectrum(np.linspace(-2e6, 2e6, 1024), np.zeros(1024), 0, {"ch 38": band})
    assert middles(view) == {"ch 38": 0}
