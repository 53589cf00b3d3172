# SPDX-License-Identifier: GPL-3.0-or-later
"""Three tags in one recording: the closing table, repeats, MQTT, the monitor and error rates."""

import csv
import json
import re
from random import Random

import numpy as np
import pytest
from frames.by_hand import ccitt, manchester, msb
from gnuradio import backscatter, gr
from gnuradio.backscatter.measure.expectation import expectation_of
from gnuradio.backscatter.senders.roster import Roster
from gnuradio.backscatter.sinks.mqtt import Broker, Publisher
from paho.mqtt import subscribe

import signals
from support import cli

RATE, CHIP, FRAMES = 32e3, 1 / 4000, 20
PROFILE = """name: herd
link: ook
settings: {line_code: manchester, bit_rate: 2k}
frame:
  sync: 0xD391
  fields: {node: {bits: 16, hex: true}, number: 8, value: 8}
  crc: crc16-ccitt-false
  sender: node
  counter: number
"""
MISSING = {0xFACE: (), 0x0102: (3, 4, 11), 0xBEEF: (7,)}
REPEATED = 0xBEEF


@pytest.fixture(scope="module")
def herd(tmp_path_factory):
    """They keep no beat, and their counters wrap."""
    folder, random, bursts = tmp_path_factory.mktemp("herd"), Random(0), []
    for number in range(FRAMES):
        for node in random.sample(list(MISSING), 3):
            data = node.to_bytes(2, "big") + bytes([(250 + number) % 256, 42])
            chips = manchester(msb(b"\xd3\x91" + data + ccitt(data)))
            chips = [0] * len(chips) if number in MISSING[node] else chips
            bursts += [(random.uniform(0.02, 0.1), chips, CHIP)] * (1 + (node == REPEATED))
    switch, _ = signals.key([*bursts, (0.05, [], 0)], RATE)
    samples = 0.5 + 0.1 * switch + 0.01 * signals.noise(len(switch), 0).real
    samples.astype(np.float32).tofile(folder / "herd.f32")
    (folder / "herd.yaml").write_text(PROFILE)
    return folder / "herd.yaml", folder / "herd.f32"


def decode(herd, *options):
    return cli("decode", *herd, f"--rate={RATE}", "--json", *options)


def play(herd, sink, *ports):
    graph, source = gr.top_block(), backscatter.recording_source(herd[1], sample_rate=RATE)
    receiver = backscatter.receiver(backscatter.load_profile(herd[0]), RATE, input_type="float")
    graph.connect(source, receiver)
    for port in ("packets", *ports):
        graph.msg_connect(receiver, port, sink, port)
    if ports:
        graph.connect(source, sink)
    graph.run()


ROWS = [("0x0102", "17", "3", "0"), ("0xbeef", "38", "1", "19"), ("0xface", "20", "0", "0")]


def test_the_closing_table(herd):
    run = decode(herd)
    assert re.search(r"sender +packets +lost +repeats +SNR/dB +tag/dB +last seen/s", run.err)
    assert re.findall(r"(0x\w+) +(\d+) +(\d+) +(\d+)", run.err) == ROWS
    first = run.packets[0]
    assert (first["sender"], first["counter"]) == (first["fields"]["node"], 250)


def test_repeats_are_dropped_and_still_counted(herd, tmp_path):
    run = decode(herd, "--drop-repeats", "--csv", tmp_path / "a.csv")
    heard = [(each["sender"], each["counter"]) for each in run.packets]
    assert len(heard) == len(set(heard)) == 56
    assert re.findall(r"(0x\w+) +(\d+) +(\d+) +(\d+)", run.err) == ROWS
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert (len(rows), "sender" in rows[0], rows[0]["fields.number"]) == (56, False, "250")


def test_from_python(herd):
    rows = backscatter.count_senders(backscatter.decode(*herd, sample_rate=RATE, drop_repeats=True))
    assert [(row["sender"].hex(), row["packets"], row["lost"]) for row in rows] == [
        ("0102", 17, 3),
        ("beef", 19, 1),
        ("face", 20, 0),
    ]


@pytest.mark.parametrize("is_block", [False, True])
def test_each_tag_has_retained_topics(is_block, herd, broker):
    if is_block:
        sink = backscatter.mqtt_sink(broker.url, per_sender=True, drop_repeats=True)
        play(herd, sink)
        sink.close()
    else:
        decode(herd, "--mqtt", broker.url, "--mqtt-per-sender", "--drop-repeats")
    numbers = [str((250 + number) % 256) for number in range(FRAMES) if number != 7]
    assert broker.texts("backscatter/herd/0xbeef/number", 19) == numbers
    assert len(broker.texts("backscatter/herd/number", 56)) == 56
    late = subscribe.simple("#", msg_count=12, hostname="127.0.0.1", port=broker.port)
    kept = {each.topic.removeprefix("backscatter/herd/"): each.payload for each in late}
    assert {topic.split("/")[0] for topic in kept} == {row[0] for row in ROWS}
    assert json.loads(kept["0xface"])["counter"] == int(kept["0xface/number"]) == 13


def test_only_a_number_shapes_a_topic(broker):
    publish, tags = Publisher(Broker.parse(broker.url), print), Roster()
    for sender in ("a/#", 1.5, b"/#", 7):
        packet = {"time": 0, "profile": "p", "payload": b"", "crc_ok": True, "sender": sender}
        publish(packet, tags.add(packet))
    publish.close()
    broker.texts("backscatter/p/7", 1)
    topics = {topic.removeprefix("backscatter/") for topic, _ in broker.messages}
    assert topics == {"p", "p/0x2f23", "p/7"}


def test_the_monitor_has_a_row_and_a_colour_for_each(herd, qt):
    monitor = backscatter.monitor(RATE, input_type="float")
    qt.append(view := monitor.widget)
    play(herd, monitor, "status")
    view.refresh()
    model = view.senders.model
    assert [row[:4] for row in model.rows] == ROWS
    colours = {(f"0x{each.packet['sender'].hex()}", each.colour) for each in view.history.entries}
    assert colours == {(row[0], colour) for row, colour in zip(ROWS, model.colours, strict=True)}
    assert len(set(model.colours)) == 3


def test_packets_that_the_monitor_missed_are_no_losses(qt):
    qt.append(view := backscatter.monitor(RATE).widget)
    for numbers in (range(10), range(500, 1500)):
        keys = {"payload": b"", "crc_ok": True, "counter_modulus": 65536}
        view.history.add([{"time": each, "counter": each, **keys} for each in numbers])
    view.refresh()
    assert view.senders.model.rows[0][1:3] == ("1010", "0+")
    assert "missed some packets" in view.senders.warning.text()


def test_expect_ignores_the_counter_and_counts_by_it(herd):
    run = decode(herd, "--expect=0102002a")
    assert "Of 20 frames (by the counter), 17 came out right, 0 had errors" in run.err
    assert "Left out 58 packets of another sender" in run.err
    runs = [{"file": herd[1]}]
    (row,) = backscatter.evaluate(herd[0], runs, expect="0102002a", sample_rate=RATE)
    assert (row["packets"], row["per"]) == (20, pytest.approx(0.15))


def test_the_gaps_of_a_faint_stranger_are_no_losses(write_profile):
    profile = backscatter.load_profile(write_profile(PROFILE.replace("crc16-ccitt-false", "none")))
    expectation = expectation_of(profile, "0001002a")
    for number in range(100):
        node, confidence = (2, 0.98) if number % 40 == 1 else (1, 1.0)
        roles = {"sender": node, "counter": number, "counter_modulus": 256}
        payload = bytes([0, node, number, 42])
        expectation.count({"time": number, "payload": payload, "confidence": confidence, **roles})
    assert expectation.result(None).tally.frames == 100


def test_a_simulated_tag_keeps_its_sender_and_counts(herd):
    packets = cli("demo", herd[0], "--json", "--packets=4").packets
    assert [each["counter"] for each in packets] == [0, 1, 2, 3]
    assert len({each["sender"] for each in packets}) == 1


def test_fields_named_sender_and_counter_have_no_role(write_profile):
    path = write_profile("link: ook\nframe: {sync: 0xD391, fields: {sender: 8, counter: 8}}")
    (packet,) = cli("demo", path, "--json", "--packets=1").packets
    assert not {"sender", "counter"} & set(packet)


def test_the_standard_frames_sender_is_its_source(write_profile):
    path = write_profile("link: ook\nframe: {layout: standard, source: 7}")
    assert [each["sender"] for each in cli("demo", path, "--json", "--packets=1").packets] == [7]


@pytest.mark.parametrize(
    ("option", "phrase"), [("--drop-repeats", "`counter`"), ("--mqtt-per-sender", "needs --mqtt")]
)
def test_refusals(option, phrase, herd):
    decode(("fm0-sensor", herd[1]), option).assert_refused(phrase)
