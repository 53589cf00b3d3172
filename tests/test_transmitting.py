# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending to files, to ZeroMQ on loopback and to a stand-in for a USRP."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest
import sigmf
from gnuradio import backscatter, blocks, gr, uhd, zeromq
from gnuradio.backscatter.pipeline.report import WarningsOnly
from gnuradio.backscatter.pipeline.transmitting import Transmission, TransmitOptions
from gnuradio.backscatter.sinks.radios.names import may_be_one_radio

from mosquitto import free_port
from support import COMMAND, cli, collect

RATE, RAMP = 1e6, 200


def send(samples, sink, chunk=10_000_000):
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(np.asarray(samples, "c8").tolist()), sink)
    graph.run(chunk)
    assert (sink.has_finished(), sink.failure()) == (True, "")


def written(stem):
    recording = sigmf.fromfile(f"{stem}.sigmf-meta")
    return recording.read_samples(), recording.get_captures()[0].get("core:frequency")


@pytest.mark.parametrize("chunk", [7, 10_000_000])
def test_all_of_the_input_is_sent_between_two_ramps(chunk, tmp_path):
    samples = np.exp(1j * np.random.default_rng(0).uniform(0, 7, 3000))
    send(samples, backscatter.radio_sink(tmp_path / "out", 915e6, RATE), chunk)
    rise = np.sin(np.pi / 2 * np.arange(RAMP) / RAMP) ** 2
    wanted = np.r_[rise * samples[:RAMP], samples[RAMP:], rise[::-1] * samples[-1]]
    assert written(tmp_path / "out") == (pytest.approx(wanted, abs=1e-6), 915e6)


def test_a_signal_beyond_full_scale_is_limited(tmp_path):
    sink = backscatter.radio_sink(tmp_path / "out", None, RATE)
    send([1] * RAMP + [3j, np.nan, np.inf, 1], sink)
    assert written(tmp_path / "out")[0][RAMP : RAMP + 4] == pytest.approx([1j, 0, 0, 1])
    assert "limited" in sink.warnings()[0]


class StubUsrp(blocks.vector_sink_c):
    """Stands in for uhd.usrp_sink, as UHD has no simulated device."""

    def __init__(self):
        super().__init__()
        self.told = {}
        for name in ("samp_rate", "antenna", "gain", "center_freq"):
            setattr(self, f"set_{name}", lambda it, *_, name=name: self.told.update({name: it}))
        self.get_samp_rate = lambda: 100e6 / round(100e6 / self.told["samp_rate"])
        self.get_center_freq = lambda _: self.told["center_freq"]
        self.get_antennas = lambda _: ["TX/RX"]
        self.get_gain_range = lambda _: uhd.meta_range_t(0, 89)
        assert all(hasattr(uhd.usrp_sink, name) for name in vars(self) if "et_" in name)


@pytest.fixture
def usrp(monkeypatch):
    stub = StubUsrp()
    monkeypatch.setattr(uhd, "usrp_sink", lambda _address, _stream: stub)
    return stub


def test_a_usrp_is_tuned_aside_at_the_rate_that_it_has(usrp):
    sink = backscatter.radio_sink("uhd", 915e6, 2.01e6, gain=10, antenna="TX/RX", duration=0.01)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c([1], True), sink)
    graph.run()
    assert (sink.sample_rate, usrp.told["center_freq"], usrp.told["gain"]) == (2e6, 914.5e6, 10)
    air = np.array(usrp.data())
    assert air[400:19_600] == pytest.approx(0.7 * 1j ** (np.arange(19_200) % 4), abs=1e-4)
    assert (len(air) > 30_000, air[20_000:].any()) == (True, False)

    sink.set_frequency(868e6)
    sink.set_gain(20)
    with pytest.warns(UserWarning, match="no automatic gain"):
        sink.set_gain(None)
    assert (usrp.told["center_freq"], usrp.told["gain"]) == (867.5e6, 20)


def test_a_radio_needs_a_gain(usrp):
    for gain in (None, "auto", {}):
        with pytest.raises(backscatter.InputError, match="gain"):
            backscatter.radio_sink("uhd", 915e6, RATE, gain=gain)
    assert usrp.told == {}


@pytest.mark.parametrize(("listens_on", "rate"), [("rtlsdr", 4e6), ("uhd:serial=1", 2e6)])
def test_a_wide_signal_raises_the_rate_unless_the_radio_listens_too(listens_on, rate, usrp):
    sending = TransmitOptions("uhd", tx_gain="0")
    made = Transmission(sending, 915e6, 2e6, 1.5e6, WarningsOnly(), listens_on=listens_on)
    assert made.sample_rate == rate
    assert ["leaks" in each for each in made.warnings()] == [True] * (rate == 2e6)


def test_only_a_difference_in_their_names_tells_two_radios_apart():
    assert may_be_one_radio("soapy:driver=hackrf", "soapy:driver=hackrf,serial=1")
    assert not may_be_one_radio("soapy:serial=2,driver=hackrf", "soapy:driver=hackrf, serial=1")
    assert not may_be_one_radio("zmq:127.0.0.1:1", "zmq:127.0.0.1:2")


def test_zeromq_gets_the_carrier_no_faster_than_real_time():
    address = f"tcp://127.0.0.1:{free_port()}"
    sink, graph = backscatter.radio_sink(f"zmq:{address}?push", None, RATE), gr.top_block()
    graph.connect(blocks.vector_source_c([1] * 1000, True), sink)
    start = time.monotonic()
    graph.start()
    samples = collect(zeromq.pull_source(8, 1, address), count=300_000)
    assert time.monotonic() - start > 0.29
    graph.stop()
    graph.wait()
    assert (samples[0], set(samples[RAMP:])) == (0, {1})


def test_a_carrier_in_a_file_is_not_overwritten_unasked(tmp_path):
    command = ("carrier", tmp_path / "out.sigmf-data", "--freq=868M", "--rate=100k")
    said = cli(*command, "--tx-gain=20").err
    assert ("Writing a steady carrier" in said, "are for a radio" in said) == (True, True)
    cli(*command, "--duration=0.5").assert_refused("already exists", "--force")
    assert len(written(tmp_path / "out")[0]) == 100_000
    assert cli(*command, "--duration=0.5", "--force").status == 0
    samples, frequency = written(tmp_path / "out")
    assert (len(samples), frequency) == (50_000, 868e6)
    assert (samples[0], set(samples[20:-20]), samples[-1]) == (0, {1}, 0)


def test_a_full_disk_is_a_failure(tmp_path):
    (tmp_path / "out.sigmf-data").symlink_to("/dev/full")
    run = cli("carrier", tmp_path / "out", "--freq=868M")
    assert (run.status, "No space" in run.err.splitlines()[-1]) == (1, True), run.err


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("carrier rtlsdr --freq=1G --tx-gain=0", "an RTL-SDR only receives"),
        ("carrier soapy:driver=airspy --freq=1G", "an Airspy only receives"),
        ("carrier hackrf --freq=1G", "is named soapy:driver=hackrf"),
        ("carrier sopy:driver=hackrf --freq=1G", "did you mean soapy"),
        ("carrier ./ --freq=1G", "name of a recording"),
        ("carrier - --freq=1G", "must be a radio"),
        ("carrier out --freq=1G --duration=0", "duration"),
        ("carrier zmq:tcp://127.0.0.1:1?pull --freq=1G", "push"),
        ("decode em4100 in --tx-gain=0", "--tx-gain is for --transmit"),
        ("decode fm0-sensor in --transmit out", "--set carrier=steady"),
        ("decode fm-overlay in --transmit out", "on a broadcast"),
        ("decode ble in --transmit out", "needs no --transmit"),
        ("decode gen2 in --transmit out", "gr_backscatter inventory"),
        ("decode em4100 rtlsdr --transmit out --reconnect", "--reconnect cannot go with"),
        ("decode em4100 in_1Msps.cf32 --transmit out --record out", "name the same file"),
        ("decode em4100 in_1Msps.cf32 --transmit uhd --tx-gain=0", "frequency to send on"),
    ],
)
def test_refusals(arguments, phrase, tmp_path):
    np.ones(4096, "c8").tofile(tmp_path / "in_1Msps.cf32")
    cli(*arguments.split(), cwd=tmp_path).assert_refused(phrase)
    assert [path.name for path in tmp_path.iterdir()] == ["in_1Msps.cf32"]


def test_decoding_is_the_same_while_it_sends_and_the_input_is_safe(tmp_path):
    assert cli("simulate", "subcarrier-fsk", "in", "--packets=2", cwd=tmp_path).status == 0
    command = ("decode", "subcarrier-fsk", "in.sigmf-data", "--json")
    run = cli(*command, "--transmit=out", "--tx-freq=868M", cwd=tmp_path)
    assert run.packets == cli(*command, cwd=tmp_path).packets != []
    assert written(tmp_path / "out")[1] == 868e6
    cli(*command, "--transmit=in", "--force", cwd=tmp_path).assert_refused("this is an input")


def test_rble_commands_its_tag_and_shows_only_good_packets(tmp_path):
    samples, truth = backscatter.simulate("rble", packets=3)
    rate, cut = truth["sample_rate"], truth["frames"][1]
    middle = round((cut["time"] + cut["duration"] / 2) * rate)
    samples[middle : middle + round(20e-6 * rate)] = 0
    samples.tofile(tmp_path / "in.cf32")
    given = ("--format=cf32", f"--rate={rate}", f"--freq={truth['frequency']}", "--json")
    assert len(cli("decode", "rble", tmp_path / "in.cf32", *given, "--keep-bad").packets) == 3

    out = tmp_path / "out.sigmf-data"
    command = [sys.executable, COMMAND, "decode", "rble", "-", *given, "--transmit", out]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(samples.tobytes())
        process.stdin.flush()
        while not (out.exists() and out.stat().st_size > 8 * 4e6):
            assert process.poll() is None
            time.sleep(0.01)
        lines = process.communicate(timeout=60)[0].splitlines()
    assert (process.returncode, [json.loads(line)["crc_ok"] for line in lines]) == (0, [True] * 2)
    assert written(tmp_path / "out")[1] == 2402e6
    commands = cli("rble", "listen", out, "--json").packets
    assert commands[0]["fields"] == {"channel": 3, "repetition": 1}
