# SPDX-License-Identifier: GPL-3.0-or-later
"""The trace of each tag's path, against NumPy's signals with a known motion."""

import csv
import io
import json
from dataclasses import replace
from types import SimpleNamespace

import crowd_signals
import numpy as np
import pmt
import pytest
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.framing.packet import packet_to_pdu
from gnuradio.backscatter.links import tracing
from gnuradio.backscatter.links.reception import Reception
from gnuradio.backscatter.links.unwrapping import Unwrapper
from sensing_signals import KEYINGS, RATE, column_of, on_station, rms, within_quarter_turn
from steady_signals import steady
from subcarrier_signals import keyed
from trace_signals import (
    Capture,
    capture_of,
    errors_of,
    moving,
    ook_profile,
    ook_tag,
    period_of,
    polled,
)

import ambient_signals
import fm_signals
import signals
from room_signals import TAG_DB, TUNING
from support import cli

KINDS = ("fm0", *KEYINGS, "gen2")
FREQUENCY = 915e6
WAVELENGTH_MM = 299_792_458e3 / (FREQUENCY + TUNING)
COLUMNS = "time,utc,profile,sender,tone_hz,segment,path_db,tag_phase,path_mm"


def of_tag(points, key, value):
    return [each for each in points if each[key] == value]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("motion", ["breathing", "turning"])
def test_it_follows_a_tag_and_changes_no_packet(kind, motion):
    degrees = moving(motion, seed=201)
    capture = capture_of(kind, 12, degrees, seed=201)
    packets, points = capture.traced()
    plain = backscatter.decode(capture.profile, capture.samples, sample_rate=capture.rate)
    assert packets == list(plain)
    assert len(points) >= 12 * (2 if kind == "gen2" else 9)
    assert rms(errors_of(points, degrees, period_of(kind))) < 4
    assert {each["path_mm"] for each in points} == {None}


@pytest.mark.parametrize("kind", KINDS)
def test_a_tag_at_rest_has_the_path_of_its_packets(kind):
    packets, points = capture_of(kind, 4, lambda time: 0 * time - 55, 202, tag_db=-26).traced()
    packets = [each for each in packets if each.get("path_db")]
    for key, tolerance in (("tag_phase", 1), ("path_db", 0.7)):
        usual = column_of(packets, key).mean()
        assert column_of(points, key).mean() == pytest.approx(usual, abs=tolerance)
    assert {each["segment"] for each in points} == {0}


@pytest.mark.parametrize("kind", ["fm0", "fsk", "ook", "analog"])
def test_it_follows_the_size_within_a_frame(kind):
    def level(seconds):
        return -30 + 2 * np.sin(2 * np.pi * 9 * seconds)

    _, points = capture_of(kind, 6, moving("breathing"), 203, tag_db=level).traced()
    assert rms(column_of(points, "path_db") - level(column_of(points, "time"))) < 0.7


@pytest.mark.parametrize("kind", ["fm0", "fsk"])
def test_millimetres_are_the_change_of_the_paths_length(kind):
    def millimetres(seconds):
        return 3000 * seconds

    capture = capture_of(kind, 6, lambda time: -360 * millimetres(time) / WAVELENGTH_MM, 204)
    _, points = capture.traced(frequency=FREQUENCY)
    errors = column_of(points, "path_mm") - millimetres(column_of(points, "time"))
    assert points[0]["path_mm"] == 0
    assert np.std(errors) < 3
    assert np.ptp(column_of(points, "path_mm")) > 2000


def test_senders_are_kept_apart(write_profile):
    fields = "sync: '0x2dd4aa'\n  fields: {node: 8, value: 24}\n  sender: node"
    settings = "settings: {carrier: steady, line_code: fm0, bit_rate: 1000}"
    profile = write_profile(f"link: ook\n{settings}\nframe:\n  {fields}\n")
    nodes = iter([1, 2] * 4)
    tag = ook_tag(8, frame=lambda payload: bytes.fromhex(f"2dd4aa{next(nodes):02x}{payload[:6]}"))
    time = np.arange(len(tag.switch)) / RATE
    motions = {1: moving("breathing", 1), 2: lambda seconds: 720 * seconds}
    is_first = np.searchsorted(tag.times, time, "right") % 2 == 1
    samples = steady(tag, -30, np.where(is_first, motions[1](time), motions[2](time)), rate=RATE)
    _, points = Capture(profile, samples, RATE).traced()
    for node, degrees in motions.items():
        assert len(own := of_tag(points, "sender", node)) >= 4 * 6
        assert rms(errors_of(own, degrees, 360)) < 3


def test_tags_that_only_toggle_are_kept_apart_by_their_tones():
    time = np.arange(int(RATE)) / RATE
    motions = {4e3: moving("breathing", 2), 7e3: moving("turning", 3)}
    paths = sum(
        np.exp(1j * np.radians(degrees(time))) * (0.5 + 2 / np.pi * np.sin(2 * np.pi * hz * time))
        for hz, degrees in zip((4100, 6800), motions.values(), strict=True)
    )
    settings = {"modulation": "analog", "tones": tuple(motions), "deviation": 400, "interval": 0.04}
    profile = backscatter.load_profile("subcarrier-fsk", **settings)
    _, points = Capture(
        profile, steady(signals.Tag(paths, [], []), TAG_DB, rate=RATE), RATE
    ).traced()
    for tone, degrees in motions.items():
        assert len(own := of_tag(points, "tone_hz", tone)) == 100
        assert rms(errors_of(own, degrees, 180)) < 3.5


def test_gen2_tags_are_kept_apart_by_their_epcs_and_a_hop_begins_a_segment():
    motions = [moving("turning", 4), moving("breathing", 5)]
    _, points = polled(16, motions, hop_at=10).traced()
    for number, degrees in enumerate(motions):
        own = of_tag(points, "sender", bytes([number] * 12))
        assert list(column_of(own, "segment")) == [0] * 10 + [1] * 6
        assert rms(errors_of(own, degrees, 360)) < 2


def test_a_long_silence_begins_a_segment_and_takes_the_smallest_step():
    tones = KEYINGS["fsk"]["tones"]
    tag = keyed("fsk", tones, 1000, RATE, 2, gap=(1100, 1101))
    is_later = np.arange(len(tag.switch)) / RATE > tag.times[1] - 0.1
    samples = steady(replace(tag, switch=tag.square()), -30, 80 + 200 * is_later, rate=RATE)
    profile = backscatter.load_profile("subcarrier-fsk", tones=tones, bit_rate=1000)
    _, points = Capture(profile, samples, RATE).traced()
    means = [column_of(of_tag(points, "segment", each), "tag_phase").mean() for each in (0, 1)]
    assert means == pytest.approx([80, 100], abs=2)


@pytest.mark.parametrize(("hertz", "gap"), [(0, 0.9), (0, 0.05), (12, 0.05), (12, 0.9)])
def test_turns_in_a_gap_are_counted_or_else_marked(hertz, gap):
    rng, unwrapper, errors = np.random.default_rng(205), Unwrapper(180), []
    for frame in range(50):
        times = frame * (0.1 + gap) + np.arange(12) * 0.008
        truth = 360 * hertz * times
        read = within_quarter_turn(truth + rng.normal(0, 2, 12))
        found = list(unwrapper.unwrap(list(zip(times, read, strict=True)), False))
        errors.append((unwrapper.segment, round(np.mean(found - truth) / 180)))
    assert len(set(errors)) == unwrapper.segment + 1
    assert unwrapper.segment == 0 or (hertz, gap) == (12, 0.9)


def test_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(tracing, "MOST_TAGS", 3)
    reception = Reception(ook_profile(), RATE)
    tracer = tracing.Tracer(SimpleNamespace(reception=reception), FREQUENCY)

    def millimetres(sender, degrees):
        packet = {"time": 0, "duration": 0.1, "profile": "a", "payload": b"", "sender": sender}
        pdu = packet_to_pdu(packet | {"path_db": -30.0, "tag_phase": degrees})
        (point,) = tracer(pdu, [], SimpleNamespace(seconds=0, utc_at_start=None))
        return backscatter.packet_from_pdu(point)["path_mm"]

    with pytest.warns(UserWarning, match="forgotten"):
        assert [millimetres(sender, 0.0) for sender in range(4)] == [0] * 4
    assert millimetres(1, -36.0) == pytest.approx(WAVELENGTH_MM / 10, abs=0.01)
    assert millimetres(0, -36.0) == 0


@pytest.mark.parametrize("keying", [None, "FSK"])
def test_frames_that_collide_give_a_point_each(keying):
    samples, _ = crowd_signals.together(2, 2, 208, keying)
    fsk = backscatter.load_profile("subcarrier-fsk", bit_rate=1000, **KEYINGS["fsk"])
    packets, points = Capture(
        fsk if keying else ook_profile(), samples, crowd_signals.RATE
    ).traced()
    assert len(packets) == len(points) == 4
    errors = within_quarter_turn(column_of(points, "tag_phase") - column_of(packets, "tag_phase"))
    assert errors == pytest.approx([0] * 4, abs=0.01)


def test_other_links_give_a_point_for_each_packet():
    coded = steady(ambient_signals.ucode_tag(64e3, 8000, 16, 3), -36, 20, 3e3, rate=64e3)
    settings = {"carrier": "steady", "chip_rate": 8000, "chips_per_bit": 16}
    audio = fm_signals.data_tag(fm_signals.RATE, 3200, 2).switch
    for profile, samples, rate in (
        (backscatter.load_profile("ucode", **settings), coded, 64e3),
        (
            backscatter.load_profile("fm-overlay", bit_rate=3200),
            on_station(audio, 0.03j**0.5, 60),
            fm_signals.RATE,
        ),
    ):
        packets, points = Capture(profile, samples, rate).traced()
        assert len(points) == len(packets) > 1
        for key in ("tag_phase", "path_db"):
            assert column_of(points, key) == pytest.approx(column_of(packets, key))


@pytest.mark.parametrize(
    ("profile", "options", "reason"),
    [
        ("umo", {}, "does not measure"),
        ("ble", {"channel": 37}, "does not measure"),
        ("tv-ambient", {}, "needs a steady carrier"),
        ("ucode", {}, "needs a steady carrier"),
        ("subcarrier-fsk", {"detector": "paper"}, "needs the detector best"),
        ("gen2", {"input_type": "float"}, "needs IQ"),
        ("subcarrier-fsk", {"offset": 1.98e6}, "both sidebands"),
        ("fm-overlay", {"offset": 1.5e6}, "both sidebands"),
    ],
)
def test_what_cannot_know_the_path_refuses(profile, options, reason):
    own = {key: options[key] for key in options.keys() & {"detector", "input_type"}}
    profile = backscatter.load_profile(profile, **{k: options[k] for k in options.keys() - own})
    with pytest.raises(backscatter.InputError, match=reason):
        backscatter.receiver(profile, 4e6, trace=True, **own)


def test_an_empty_trace_is_explained():
    samples, truth = backscatter.simulate("fm0-sensor", packets=2, tag_db=-20)
    with pytest.warns(UserWarning, match="the trace is empty"):
        packets, points = Capture("fm0-sensor", samples, truth["sample_rate"]).traced(
            carrier="auto"
        )
    assert (len(packets), points) == (2, [])
    with pytest.raises(backscatter.InputError, match="must be a function"):
        backscatter.decode("fm0-sensor", samples, sample_rate=1e6, trace=True)


@pytest.mark.parametrize("kind", ["fm0", "4-fsk"])
def test_the_port_gives_the_same_points_however_the_stream_is_cut(kind, tmp_path):
    capture = capture_of(kind, 3, moving("turning"), 206)
    receiver = backscatter.receiver(capture.profile, RATE, frequency=FREQUENCY, trace=True)
    graph, debug = gr.top_block(), blocks.message_debug()
    graph.connect(blocks.vector_source_c(capture.samples), receiver)
    graph.msg_connect(receiver, "trace", debug, "store")
    for format in ("csv", "json"):
        sink = backscatter.packet_file_sink(tmp_path / format, format)
        graph.msg_connect(receiver, "trace", sink, "packets")
    graph.run(61)
    messages = [pmt.to_python(debug.get_message(at)) for at in range(debug.num_messages())]
    points = capture.traced(frequency=FREQUENCY)[1]
    assert [keys for keys, _ in messages] == points
    paths = 10 ** (column_of(points, "path_db") / 20) * 1j ** (column_of(points, "tag_phase") / 90)
    assert np.concatenate([data for _, data in messages]) == pytest.approx(paths, rel=2e-3)
    rows = csv.DictReader(io.StringIO((tmp_path / "csv").read_text()))
    lines = map(json.loads, (tmp_path / "json").read_text().splitlines())
    for written in (rows, lines):
        assert [int(each["sender"]) for each in written] == list(column_of(points, "sender"))


def test_lost_samples_and_a_retune_begin_a_segment():
    capture = capture_of("fsk", 4, lambda time: -360 * time, 207, tag_db=-26)
    packets, _ = capture.traced()
    at = round((packets[2]["time"] - 0.015) * RATE)
    marks = {"rx_rate": RATE, "retuned": 2 * FREQUENCY}
    tags = [
        gr.tag_utils.python_to_tag((at, pmt.intern(key), pmt.from_double(value)))
        for key, value in marks.items()
    ]
    receiver = backscatter.receiver(capture.profile, RATE, frequency=FREQUENCY, trace=True)
    graph, points = gr.top_block(), []
    graph.connect(blocks.vector_source_c(capture.samples, tags=tags), receiver)
    graph.msg_connect(receiver, "trace", backscatter.packet_callback(points.append), "packets")
    graph.run()
    for segment, wavelength in enumerate([WAVELENGTH_MM, WAVELENGTH_MM / 2]):
        own = of_tag(points, "segment", segment)
        speed = np.polyfit(column_of(own, "time"), column_of(own, "path_mm"), 1)[0]
        assert speed == pytest.approx(wavelength, rel=0.05)


@pytest.fixture
def recording(tmp_path):
    capture = polled(3, [moving("turning")])
    capture.samples.tofile(path := tmp_path / "reader.cf32")
    return capture, ["decode", "gen2", path, "--rate", capture.rate, "--freq", FREQUENCY]


def test_the_command_writes_csv(recording, tmp_path):
    (capture, command), path = recording, tmp_path / "trace.csv"
    assert len(cli(*command, "--json", "--trace", path).packets) == 12
    assert cli(*command, "--trace", "-").out == path.read_text()
    assert path.read_text().startswith(f"{COLUMNS}\n")
    rows, points = (
        csv.DictReader(io.StringIO(path.read_text())),
        capture.traced(frequency=FREQUENCY)[1],
    )
    assert [(row["sender"], float(row["path_mm"])) for row in rows] == [
        ("0x" + "00" * 12, point["path_mm"]) for point in points
    ]


def test_the_command_loses_nothing(recording, tmp_path):
    (_, command), path = recording, tmp_path / "trace.csv"
    path.write_text("precious")
    cli(*command, "--trace", path).assert_refused("already exists")
    cli(*command, "--trace", command[2], "--force").assert_refused("is an input")
    cli(*command, "--trace", path, "--csv", path, "--force").assert_refused("the same file")
    cli(*command, "--trace", tmp_path / "no/trace.csv").assert_refused("does not exist")
    cli(*command, "--trace", "-", "--json").assert_refused("cannot both go to stdout")
    cli("decode", "tv-ambient", *command[2:], "--trace", path, "--force").assert_refused("steady")
    assert path.read_text() == "precious"
