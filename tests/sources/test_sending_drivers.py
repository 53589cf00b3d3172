# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending through Debian's real SoapyHackRF, over a stand-in for libhackrf."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
from gnuradio.backscatter.sources.radios.soapy import installed_modules

import radios
from radios import DECODE, ever_told, heard, told
from support import COMMAND, cli, offline

pytestmark = pytest.mark.skipif(
    not {"rtlsdr", "hackrf"} <= set(installed_modules()),
    reason="needs SoapySDR's modules for the RTL-SDR and HackRF",
)

HACKRF, RATE, TRANSFER, LEVEL = "soapy:driver=hackrf", 8e6, 1 << 17, 0.7
CARRIER = ("carrier", HACKRF, "--freq=915M", "--rate=8M")
BESIDE = (*DECODE, "rtlsdr", "--set=carrier=steady", "--transmit", HACKRF, "--tx-rate=8M")
PROGRAM = f"""
import os, time
from gnuradio import backscatter, blocks, gr
def wait_for_signal():
    path = os.environ["FAKE_SENT"]
    while not (os.path.exists(path) and any(open(path, "rb").read()[-2:])):
        time.sleep(0.01)
sink, graph = backscatter.radio_sink("{HACKRF}", 915e6, {RATE}, gain=0), gr.top_block()
ones = blocks.vector_source_c([1] * 1000, True)
"""


def transfers(folder):
    data = np.fromfile(folder / "sent", np.int8) if (folder / "sent").exists() else np.zeros(0)
    whole = data[: len(data) - len(data) % (2 * TRANSFER)]
    return (whole.astype("f4") / 127).view("c8").reshape(-1, TRANSFER)


def on_air(folder):
    """Without the empty transfers, of which a busy computer may cause some."""
    sent = transfers(folder)
    return np.trim_zeros(sent[sent.any(axis=1)].ravel())


def assert_faded_out(folder):
    assert told(folder)["sending"] == 0
    assert not transfers(folder)[-1, -100:].any()
    levels = abs(on_air(folder))
    for edge in (levels, levels[::-1]):
        rise = np.argmax(edge > 0.9 * LEVEL) - np.argmax(edge > 0.1 * LEVEL)
        assert 50e-6 < rise / RATE < 500e-6


@contextmanager
def sending(arguments, env, folder):
    command = offline(sys.executable, COMMAND, *arguments, "--tx-gain=0")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=env, text=True, **pipes) as process:
        try:
            while not transfers(folder).any():
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.01)
            yield process
            process.wait(60)
        finally:
            process.kill()


def run_program(lines, env):
    command = offline(sys.executable, "-c", PROGRAM + lines)
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=60)


def test_a_carrier_lies_beside_the_leak_and_ends_in_time(usb, tmp_path):
    run = cli(*CARRIER, "--tx-gain=47", "--duration=0.1", env=usb())
    assert run.status == 0, run.err
    assert f"Sending a steady carrier to {HACKRF}: 8 MS/s, 915 MHz" in run.err
    assert ("yours to keep" in run.err, "underrun" in run.err.splitlines()[-1]) == (True, True)
    assert_faded_out(tmp_path)
    assert (ever_told(tmp_path, "amp"), told(tmp_path)["txvga"]) == ({0}, 47)

    samples = on_air(tmp_path)
    steady = samples[2000:-2000]
    assert len(samples) / RATE == pytest.approx(0.1, abs=50e-6)
    assert np.allclose(abs(steady), LEVEL, atol=0.02)
    offset = np.angle(np.vdot(steady[:-1], steady[1:])) / (2 * np.pi) * RATE
    assert (told(tmp_path)["frequency"], offset) == (913e6, pytest.approx(2e6, abs=10))


def test_only_its_name_switches_the_amplifier_on(usb, tmp_path):
    arguments = (f"soapy:serial={4 * '00000007'}", "--freq=915M", "--rate=7.5M", "--duration=0.001")
    run = cli("carrier", *arguments, "--tx-gain=amp=14", env=usb())
    assert "8 MS/s (the nearest to 7.5M)" in run.err
    assert {"amp": 1, "txvga": 0, "sending": 0}.items() <= told(tmp_path).items()


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (CARRIER, "--tx-gain"),
        (BESIDE, "--tx-gain"),
        ((*CARRIER, "--tx-gain=48"), "0 to 47"),
        ((*CARRIER, "--tx-gain=0", "--freq=8G"), "cannot tune"),
        (
            (*DECODE, HACKRF, "--set=carrier=steady", "--transmit", HACKRF, "--tx-gain=0"),
            "a HackRF cannot send and listen at once",
        ),
    ],
)
def test_a_refusal_sends_nothing(arguments, phrase, usb, tmp_path):
    (tmp_path / "log").touch()
    run = cli(*arguments, env=usb())
    assert (run.status, phrase in run.err.splitlines()[-1]) == (2, True), run.err
    assert ever_told(tmp_path, "sending") | ever_told(tmp_path, "amp") <= {0}


@pytest.mark.parametrize(
    ("arguments", "number"),
    [(CARRIER, signal.SIGINT), (CARRIER, signal.SIGHUP), (BESIDE, signal.SIGTERM)],
)
def test_a_signal_ends_it(arguments, number, usb, tmp_path):
    with sending(arguments, usb(), tmp_path) as process:
        process.send_signal(number)
    assert process.returncode == 0
    assert_faded_out(tmp_path)


def test_signals_that_kill_wait_for_silence(usb, tmp_path):
    with sending(CARRIER, usb(), tmp_path) as process:
        while process.poll() is None:
            process.send_signal(signal.SIGTERM)
            time.sleep(0.02)
    assert_faded_out(tmp_path)


def test_a_closed_pipe_ends_it(usb, tmp_path):
    env = usb(np.tile(radios.Capture(1.024e6).samples, 4))
    with sending((*BESIDE, "--set=carrier=auto"), env, tmp_path) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert_faded_out(tmp_path)


def test_an_input_that_fails_ends_it(usb, tmp_path):
    capture = radios.Capture(1.024e6)
    env = usb(capture.samples, FAULT="silence")
    run = cli(*BESIDE, "--set=carrier=auto", "--tx-gain=0", "--timeout=1", env=env)
    assert (run.status, heard(run)) == (1, capture.payloads)
    assert "error: rtlsdr has stalled" in run.err.splitlines()[-1]
    assert_faded_out(tmp_path)


def test_an_inventory_that_cannot_hear_itself_says_so_and_ends(usb, tmp_path):
    radio = ("inventory", "rtlsdr", f"--freq={radios.FREQUENCY}", "--duration=0.6")
    run = cli(*radio, "--transmit", HACKRF, "--tx-rate=8M", "--tx-gain=0", env=usb())
    assert (run.status, run.out, "did not hear the reader's own" in run.err) == (0, "", True)
    assert (told(tmp_path)["sending"], ever_told(tmp_path, "amp")) == (0, {0})
    assert not transfers(tmp_path)[-1, -100:].any()
    levels = abs(on_air(tmp_path))
    dips = np.diff((levels < LEVEL / 2).astype(int)) == 1
    assert (np.median(levels), dips.sum() > 1000) == (pytest.approx(LEVEL, abs=0.02), True)


def test_a_transmitter_that_fails_ends_the_run(usb, tmp_path):
    run = cli(*BESIDE, "--tx-gain=0", env=usb(FAULT="stuck"))
    assert (run.status, f"error: {HACKRF} has stalled" in run.err.splitlines()[-1]) == (1, True)
    assert told(tmp_path)["sending"] == 0


def test_the_carrier_is_where_the_receiver_expects_it_and_clipping_names_the_cure(usb, tmp_path):
    env = usb(9 * radios.Capture(1.024e6).samples)
    run = cli(*BESIDE, "--set=offset=100k", "--tx-gain=0", "--duration=0.3", env=env)
    assert run.status == 0, run.err
    assert told(tmp_path)["frequency"] + RATE / 4 == 93.2e6
    assert ["lower --tx-gain" in line for line in run.err.splitlines() if "clips" in line] == [True]
    assert_faded_out(tmp_path)


@pytest.mark.parametrize(
    ("way_out", "fades"),
    [
        ("graph.stop(); graph.wait(); os._exit(0)", False),
        ("del sink; os._exit(0)", True),
        ("raise KeyError", True),
    ],
)
def test_ways_out_of_a_program(way_out, fades, usb, tmp_path):
    run_program(f"graph.connect(ones, sink); graph.start(); wait_for_signal(); {way_out}", usb())
    assert transfers(tmp_path).any()
    assert told(tmp_path)["sending"] == 0
    if fades:
        assert_faded_out(tmp_path)


def test_a_source_that_pauses_is_an_underrun(usb, tmp_path):
    lines = """
class pausing(gr.sync_block):
    def work(self, inputs, outputs):
        if self.nitems_read(0) > 1e6 and not hasattr(self, "has_paused"):
            self.has_paused = time.sleep(0.5)
        outputs[0][:] = inputs[0]
        return len(outputs[0])
pause = pausing("pause", ["c8"], ["c8"])
graph.connect(ones, blocks.head(8, 2_000_000), pause, sink)
graph.run()
print(sink.underruns(), *sink.warnings())
"""
    done = run_program(lines, usb())
    assert int(done.stdout.split()[0]) >= 1
    assert "ran out of samples" in done.stdout
    assert not np.trim_zeros(transfers(tmp_path).any(axis=1)).all()
    assert_faded_out(tmp_path)


@pytest.mark.parametrize(
    ("fake", "status", "phrase"),
    [({}, 2, "only receives"), ({"SENDS": 1, "FAULT": "start"}, 1, "its driver failed: no stream")],
)
def test_a_driver_that_cannot_send(fake, status, phrase, dongle):
    run = cli("carrier", "soapy:driver=faulty", "--freq=915M", "--tx-gain=0", env=dongle(**fake))
    assert (run.status, phrase in run.err.splitlines()[-1]) == (status, True), run.err
