# SPDX-License-Identifier: GPL-3.0-or-later
"""Live input: the real gr-soapy and gr-zeromq, a loopback rtl_tcp server, and a stub for UHD."""

import socket
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sigmf
import zmq
from gnuradio import backscatter, blocks, gr, uhd

import radios
from radios import DECODE, heard, utc_of
from support import cli, payloads, receive

FAULTY = ("soapy:driver=faulty", "--no-offset-tuning")


def test_the_splice_makes_a_false_packet_if_nobody_tells_the_receiver(capture):
    spliced = np.delete(capture.samples, slice(*capture.lost))
    assert capture.spliced in payloads(receive(spliced, capture.rate)[0])


def test_a_soapy_overflow_is_counted_recorded_and_never_joined(dongle, capture, tmp_path):
    first, last = capture.lost
    seconds, out = (len(capture.samples) - (last - first)) / capture.rate - 1e-3, tmp_path / "run"
    env = dongle(LOST_FROM=first, LOST_TO=last)
    run = cli(*DECODE, *FAULTY, "--duration", seconds, "--record", out, env=env)
    assert run.payloads == capture.survivors
    assert "1 overflow in" in run.err

    recording = sigmf.fromfile(out.with_suffix(".sigmf-meta"))
    recording.validate()
    assert [c["core:sample_start"] for c in recording.get_captures()] == [0, first]
    assert [a["core:label"] for a in recording.get_annotations()] == capture.survivors
    again = cli("decode", "fm0-sensor", "--json", out.with_suffix(".sigmf-data"))
    assert [{**p, "utc": 0} for p in again.packets] == [{**p, "utc": 0} for p in run.packets]
    assert utc_of(again.packets[0]) == pytest.approx(utc_of(run.packets[0]), abs=1e-3)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("hang", " has stalled: no samples came for 1 s; check its cable"),
        ("error", " has stalled: no samples came for 1 s; its driver says: Soapy source error"),
        ("start", ": its driver failed: no stream"),
    ],
)
def test_a_stalled_dongle_ends_the_run(fault, reason, dongle, capture, tmp_path):
    run = cli(*DECODE, *FAULTY, "--timeout=1", "--csv", tmp_path / "p.csv", env=dongle(FAULT=fault))
    expected = capture.payloads * (fault != "start")
    assert (run.status, heard(run)) == (1, expected)
    assert f"error: soapy:driver=faulty{reason}" in run.err.splitlines()[-1]
    assert (tmp_path / "p.csv").read_text().count("0x") == len(expected)


def test_a_filter_wider_than_those_listed_and_a_fraction_of_a_ppm_are_asked_for(dongle):
    run = cli(*DECODE, *FAULTY, "--duration=0.01", "--ppm=1.4", env=dongle())
    assert ("filter 1.024 MHz" in run.err, "ppm 1.4\n" in run.err) == (True, True)
    run = cli(*DECODE, *FAULTY, "--duration=0.01", env=dongle(RATE=3e6))
    assert "warning: its filter passes only 1.5 MHz" in run.err


@pytest.mark.parametrize(
    ("arguments", "fake", "phrase"),
    [
        ("rtlsdr", {}, "--freq"),
        ("rtlsdr --freq 93.1M --rate 500k", {}, "over 900k"),
        ("rtlsdr --freq 2426M", {}, "RTL-SDR cannot tune to 2.426 GHz"),
        ("rtlsdr --freq 93.1M --channel 1", {}, "only channel 0"),
        ("rtlsdr --freq 93.1M --format cu8", {}, "for recordings"),
        ("soapy:driver=lime --freq 93.1M", {}, "soapysdr-module-lms7"),
        ("soapy:driver=plutosdr --freq 93.1M", {}, "from source"),
        ("soapy:driver=hackrf --freq 93.1M", {}, "soapysdr-module-hackrf"),
        ("rtl_tcp://:x --freq 93.1M", {}, "rtl_tcp://host:1234"),
        ("zmq:tcp://127.0.0.1:5555", {}, "--rate"),
        ("zmq:nonsense://x --rate 1M", {}, "zmq:tcp://host:5555"),
    ],
)
def test_refusals(arguments, fake, phrase, dongle):
    cli("decode", "fm0-sensor", *arguments.split(), env=dongle(**fake)).assert_refused(phrase)


def test_rtl_tcp_is_told_of_changes():
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        url = f"rtl_tcp://127.0.0.1:{listener.getsockname()[1]}"
        opening = pool.submit(backscatter.radio_source, url, 93.1e6, 1.024e6, clear_band=0)
        with listener.accept()[0] as client:
            client.sendall(b"RTL0" + bytes(8))
            opening.result().set_frequency(100e6)
            opening.result().set_gain(12)
            commands = list(struct.iter_unpack(">BI", client.recv(40, socket.MSG_WAITALL)))
    assert commands[-3:] == [(1, 100_000_000), (3, 1), (4, 120)]


def test_rtl_tcp(capture):
    with radios.RtlTcpServer(capture) as server:
        run = cli(*DECODE, server.url, "--ppm=-3", "--gain=20", "--duration", capture.seconds)
    assert run.payloads == capture.payloads
    assert server.commands == {2: 1_024_000, 5: -3, 1: 92_844_000, 8: 0, 3: 1, 4: 200}
    on_air = [server.started + start for start in capture.times]
    assert [utc_of(packet) for packet in run.packets] == pytest.approx(on_air, abs=0.5)


def test_samples_that_rtl_tcp_loses_are_noticed(capture):
    with radios.RtlTcpServer(capture, overflow=True) as server:
        run = cli(*DECODE, server.url, "--timeout=1.5")
    assert heard(run) == capture.survivors
    assert "overflow" in run.err


@pytest.mark.parametrize(("ending", "reason"), [("silence", "stalled"), ("close", "closed the")])
def test_a_server_that_stops_ends_the_run(ending, reason, capture):
    with radios.RtlTcpServer(capture, ending=ending) as server:
        run = cli(*DECODE, server.url, "--timeout=1")
    assert (run.status, heard(run)) == (1, capture.payloads)
    assert reason in run.err.splitlines()[-1]


def test_what_rtl_tcps_tuner_cannot_reach_is_named(capture):
    with radios.RtlTcpServer(capture) as server:
        run = cli("decode", "fm0-sensor", server.url, "--freq=1.9G")
    run.assert_refused("its R820T tuner cannot tune to 1.899744 GHz, only 24M to 1.766 GHz")


def test_something_else_than_rtl_tcp(capture):
    with radios.RtlTcpServer(capture, greeting=b"HTTP") as server:
        cli(*DECODE, server.url).assert_refused("not an rtl_tcp server")
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        url = f"rtl_tcp://127.0.0.1:{bound.getsockname()[1]}"
        cli(*DECODE, url).assert_refused("refused", "is rtl_tcp running")


@pytest.mark.parametrize(("kind", "flag"), [(zmq.XPUB, ""), (zmq.PUSH, "?pull")])
def test_zeromq_until_the_sender_stops(kind, flag, capture):
    with zmq.Context() as context, context.socket(kind) as sender:
        sender.rcvtimeo = sender.sndtimeo = 60_000
        port = sender.bind_to_random_port("tcp://127.0.0.1")

        def send():
            if kind == zmq.XPUB:
                sender.recv()  # the subscription
            for piece in np.array_split(capture.samples.astype(np.complex64), 50):
                sender.send(piece.tobytes())

        thread = threading.Thread(target=send)
        thread.start()
        run = cli(*DECODE, f"zmq:tcp://127.0.0.1:{port}{flag}", "--rate=1.024M", "--timeout=1")
        thread.join()
    assert (run.status, heard(run)) == (1, capture.payloads)
    assert "is the sender running" in run.err


class StubUsrp(gr.hier_block2):
    """Stands in for uhd.usrp_source, as UHD has no simulated device."""

    def __init__(self, channels, tags=()):
        count = len(channels)
        super().__init__("stub", gr.io_signature(0, 0, 0), gr.io_signature(count, count, 8))
        self.calls = []
        for port, samples in enumerate(channels):
            self.connect(blocks.vector_source_c(samples.tolist(), tags=tags), (self, port))
        getters = {
            "get_samp_rate": 1.024e6,
            "get_antennas": ["TX/RX", "RX2"],
            "get_gain_range": uhd.meta_range_t(0, 76),
            "get_time_now": uhd.time_spec(5),
            "get_center_freq": 92.844e6,
        }
        for name, value in getters.items():
            setattr(self, name, lambda *_, value=value: value)
        setters = ("samp_rate", "antenna", "gain", "center_freq", "command_time")
        for name in (*(f"set_{setter}" for setter in setters), "clear_command_time"):
            setattr(self, name, lambda *values, name=name: self.calls.append((name, *values)))
        assert all(hasattr(uhd.usrp_source, name) for name in vars(self) if "et_" in name)


def test_a_usrp_with_two_channels_is_tuned_at_one_instant(monkeypatch, capture):
    tuned = capture.as_tuned(92.844e6)[:5000]
    stub = StubUsrp([tuned, 1j * tuned])
    monkeypatch.setattr(uhd, "usrp_source", lambda _address, _stream: stub)
    radio = backscatter.radio_source("uhd:serial=1", 93.1e6, 1e6, channels=[0, 1], antenna="RX2")
    graph, sinks = gr.top_block(), [blocks.vector_sink_c(), blocks.vector_sink_c()]
    for port, sink in enumerate(sinks):
        graph.connect((radio, port), sink)
    graph.run()

    first, second = (np.array(sink.data()) for sink in sinks)
    spike = 0.1 * np.exp(-0.5j * np.pi * np.arange(5000))
    assert first == pytest.approx(capture.samples[:5000] + spike, abs=1e-6)
    assert second == pytest.approx(1j * first, abs=1e-6)
    assert [call[0] for call in stub.calls[-4:]] == [
        "set_command_time",
        "set_center_freq",
        "set_center_freq",
        "clear_command_time",
    ]
    assert {("set_center_freq", 92.844e6, 1), ("set_antenna", "RX2", 1), ("set_gain", 46, 0)} < {
        call for call in stub.calls if call[0] != "set_command_time"
    }


def rx_time(offset):
    return gr.python_to_tag([offset, gr.pmt.intern("rx_time"), gr.pmt.from_double(0), gr.pmt.PMT_F])


def test_a_usrp_overflow_is_counted_and_never_joined(monkeypatch, capture):
    spliced = np.delete(capture.as_tuned(92.844e6), slice(*capture.lost))
    stub = StubUsrp([spliced], [rx_time(0), rx_time(capture.lost[0])])
    monkeypatch.setattr(uhd, "usrp_source", lambda _address, _stream: stub)
    radio, packets = backscatter.radio_source("uhd", 93.1e6, 1e6), []
    receiver = backscatter.ook_receiver(backscatter.load_profile("fm0-sensor"), radio.sample_rate)
    graph = gr.top_block()
    graph.connect(radio, receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(packets.append), "packets")
    graph.run()
    assert (payloads(packets), radio.gaps()) == (capture.survivors, 1)


def stamp(offset, seconds, frequency):
    pmt = gr.pmt
    time = pmt.make_tuple(pmt.from_uint64(10**9 + int(seconds)), pmt.from_double(seconds % 1))
    values = {"rx_time": time, "rx_rate": pmt.to_pmt(1.024e6), "rx_freq": pmt.to_pmt(frequency)}
    return [gr.python_to_tag([offset, pmt.intern(k), v, pmt.PMT_F]) for k, v in values.items()]


@pytest.mark.parametrize("is_guarded", [False, True])
@pytest.mark.parametrize(
    ("late", "retune", "kept", "gaps"), [(0, 0, 4, 0), (0.01, 0, 3, 1), (0, 1e3, 3, 0)]
)
def test_only_a_late_time_is_an_overflow(
    late, retune, kept, gaps, is_guarded, monkeypatch, capture
):
    inside = capture.lost[0]
    tags = [tag for at in range(0, inside, 30_000) for tag in stamp(at, at / capture.rate, 9e7)]
    tags += stamp(inside, inside / capture.rate + late, 9e7 + retune)
    source = StubUsrp([capture.as_tuned(92.844e6) if is_guarded else capture.samples], tags)
    if is_guarded:
        monkeypatch.setattr(uhd, "usrp_source", lambda *_, stub=source: stub)
        source = backscatter.radio_source("uhd", 93.1e6, 1e6)
    receiver, packets = (
        backscatter.ook_receiver(backscatter.load_profile("fm0-sensor"), capture.rate),
        [],
    )
    graph = gr.top_block()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(packets.append), "packets")
    graph.run()
    assert len(packets) == kept
    assert not is_guarded or source.gaps() == gaps


def test_a_missing_usrp(monkeypatch):
    def fail(*_):
        raise RuntimeError("LookupError: KeyError: No devices found for ----->\nEmpty Address")

    monkeypatch.setattr(uhd, "usrp_source", fail)
    with pytest.raises(backscatter.InputError, match=r"^uhd: no USRP .*No devices.*plugged in\?$"):
        backscatter.radio_source("uhd", 93.1e6, 1e6)


@pytest.mark.parametrize("chunk", [5, 4096])
def test_gaps_anywhere_keep_the_times_and_the_other_frames(chunk, capture):
    """With GNU Radio's own radio blocks in place of radio_source."""
    quiet = round((capture.times[1] + 0.05) * capture.rate)
    offsets = [0, 1, 2, 700, quiet, quiet + 1, quiet + 9000, len(capture.samples) - 1]
    source = blocks.vector_source_c(capture.samples.tolist(), tags=[rx_time(n) for n in offsets])
    receiver = backscatter.ook_receiver(backscatter.load_profile("fm0-sensor"), capture.rate)
    graph, packets = gr.top_block(), []
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(packets.append), "packets")
    graph.run(chunk)
    assert payloads(packets) == capture.payloads
    assert [p["time"] for p in packets] == pytest.approx(capture.times, abs=3e-5)


def test_a_retune_is_told_to_the_receiver_even_if_the_driver_sends_no_tag(monkeypatch):
    stub = StubUsrp([backscatter.simulate("ble", channel=39, packets=3, sample_rate=4e6)[0]])
    stub.get_samp_rate, stub.get_center_freq = lambda *_: 4e6, lambda *_: 2402e6
    monkeypatch.setattr(uhd, "usrp_source", lambda *_: stub)
    radio = backscatter.radio_source("uhd", 2402e6, 4e6, clear_band=0)
    receiver = backscatter.receiver(backscatter.load_profile("ble"), 4e6, frequency=radio.frequency)
    stub.get_center_freq = lambda *_: 2480e6
    radio.set_frequency(2480e6)
    graph, packets = gr.top_block(), []
    graph.connect(radio, receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(packets.append), "packets")
    graph.run()
    assert [packet["channel"] for packet in packets] == [39] * 3
