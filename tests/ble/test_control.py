# SPDX-License-Identifier: GPL-3.0-or-later
"""The exciter, the controller and the receiver in a loop, through the scene, around a NumPy tag."""

import os
import threading
from unittest import mock

import numpy as np
import pytest
import yaml
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.links.ble.control_block import _Periods
from scipy import signal

from ble_signals import air_bits
from signals import noise
from support import ROOT, collect

RATE, CENTRE, INTERVAL, PERIOD = 16e6, 2426e6, 0.5e-3, 80
PER_BIT, SLOT = 16, 8000  # samples
PROFILE = backscatter.load_profile("rble", excitation_channel=38)
SHIFTS = {8: -6e6, 9: -4e6, 12: 4e6, 13: 6e6}
DATA = bytes.fromhex("c93a17")


class Tag(gr.sync_block):
    """It knows only the exciter's envelope, and passes the carrier on."""

    def __init__(self, channel, obeys=True):
        super().__init__("tag", [np.complex64], [np.float32, np.complex64])
        self.set_output_multiple(SLOT)
        self.channel, self.repetition, self.obeys = channel, 1, obeys
        self.bits, self.commands = "", []
        self.counted = threading.Semaphore(0)  # the excitations that the controller has had

    def work(self, inputs, outputs):
        carrier, switch = inputs[0][:SLOT], outputs[0][:SLOT]
        switch[:], outputs[1][:SLOT] = 0, carrier
        lit = np.flatnonzero(abs(carrier) > 0.5)
        microseconds = len(lit) / PER_BIT
        if microseconds > 300:
            self.counted.acquire(timeout=60)
            wave = self.packet()
            switch[lit[0] + 104 * PER_BIT :][: len(wave)] = wave
        elif microseconds > 100:
            self.listen(int(microseconds > 190))
        return SLOT

    def listen(self, bit):
        self.bits = (self.bits + str(bit))[-24:]
        if len(self.bits) == 24 and self.bits.startswith("10110100"):
            self.commands.append((int(self.bits[8:14], 2), 2 ** int(self.bits[14:16], 2)))
            self.bits = ""
            if self.obeys:
                self.channel, self.repetition = self.commands[-1]

    def packet(self):
        """The fundamental of its square wave, which makes both sidebands."""
        bits = np.unpackbits(np.frombuffer(DATA, np.uint8), bitorder="little")
        body = np.packbits(np.repeat(bits, self.repetition), bitorder="little").tobytes()
        sent = air_bits(bytes([2, len(body)]) + body, self.channel)
        hertz = SHIFTS[self.channel] + 250e3 + np.where(sent, 500e3, -500e3)
        return 2 / np.pi * np.cos(2 * np.pi * np.cumsum(np.repeat(hertz, PER_BIT)) / RATE)


def jammer(channel):
    band = signal.lfilter(signal.firwin(63, 1e6, fs=RATE), 1, noise(1 << 16, 1))
    wave = 0.2 * band * np.exp(2j * np.pi * SHIFTS[channel] / RATE * np.arange(len(band)))
    return blocks.vector_source_c(wave, True)


def paced_controller(tag, **arguments):
    """Messages hold no stream back. With no radio's clock, the loop would outrun a slow thread."""
    take = _Periods.take_excitation

    def take_and_count(periods, message):
        tag.counted.release()
        return take(periods, message)

    with mock.patch.object(_Periods, "take_excitation", take_and_count):
        return backscatter.rble_controller(**arguments)


def run_loop(tag, slots, jammed=None, profile=PROFILE, air=os.devnull):
    heard = {"profile": profile, "sample_rate": RATE, "frequency": CENTRE}
    exciter = backscatter.rble_exciter(profile, RATE, interval=INTERVAL, on=True)
    receiver = backscatter.ble_receiver(**heard, keep_bad=True)
    controller = paced_controller(tag, **heard, period=PERIOD)
    scene = backscatter.scene(RATE, "input", echoes=0, cnr_db=60)
    graph, total, packets = gr.top_block(), blocks.add_cc(), []
    graph.connect(exciter, blocks.head(8, slots * SLOT), tag, scene, total, receiver)
    graph.connect((tag, 1), (scene, 1))
    graph.connect(jammer(jammed) if jammed else blocks.null_source(8), (total, 1))
    graph.connect(scene, blocks.file_sink(8, str(air)))
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(packets.append), "packets")
    graph.msg_connect(receiver, "packets", controller, "packets")
    graph.msg_connect(exciter, "excitations", controller, "excitations")
    graph.msg_connect(controller, "commands", exciter, "commands")
    graph.msg_connect(controller, "commands", receiver, "commands")
    graph.run()
    return [packet for packet in packets if packet["crc_ok"]]


def test_the_tag_is_fetched_and_then_hops_away_from_a_jammer(tmp_path):
    tag = Tag(channel=12)
    packets = run_loop(tag, 330, jammed=13, air=tmp_path / "air")
    assert tag.commands == [(13, 1), (8, 1)]
    last = [packet for packet in packets if packet["time"] > 280 * INTERVAL]
    assert [(each["channel"], each["fields"]["data"]) for each in last] == [(8, DATA)] * 50

    air = np.fromfile(tmp_path / "air", np.complex64)[80 * SLOT : 100 * SLOT]
    spectrum = abs(np.fft.fft(air)) ** 2
    offsets = np.fft.fftfreq(len(air), 1 / RATE)
    exciter, own, mirror, idle = (
        spectrum[abs(offsets - centre) < 0.8e6].sum() for centre in (0, 6e6, -6.5e6, 3e6)
    )
    assert exciter > 1000 * own
    assert mirror == pytest.approx(own, rel=0.3)
    assert mirror > 1.5 * idle


@pytest.mark.parametrize("obeys", [True, False])
def test_the_data_stays_right_as_the_repetition_changes(obeys):
    tag = Tag(channel=13, obeys=obeys)
    tag.repetition = 4
    packets = run_loop(tag, 220, profile=PROFILE.changed({"repetition": 4}))
    assert tag.commands[:2] == [(13, 4), (13, 2)]
    assert {packet["fields"]["data"] for packet in packets} == {DATA}
    assert {len(packet["payload"]) for packet in packets} == ({14, 8} if obeys else {14})


def test_packets_alone_are_enough():
    controller = backscatter.rble_controller(PROFILE, RATE, frequency=CENTRE, period=20)
    tag = Tag(channel=13)
    burst = tag.packet() * np.exp(-2j * np.pi * 250e3 / RATE * np.arange(len(tag.packet())))
    every_other = np.tile(np.r_[np.zeros(round(2 * RATE / 70)), burst], 12)
    receiver = backscatter.ble_receiver(PROFILE, RATE, frequency=CENTRE)
    graph, commands = gr.top_block(), []
    graph.connect(blocks.vector_source_c(every_other + 1e-3 * noise(len(every_other), 0)), receiver)
    graph.msg_connect(receiver, "packets", controller, "packets")
    graph.msg_connect(
        controller, "commands", backscatter.packet_callback(commands.append), "packets"
    )
    graph.run()
    assert [command["fields"] for command in commands] == [{"channel": 8, "repetition": 1}]


def test_the_exciter_is_silent_until_it_is_switched_on():
    exciter = backscatter.rble_exciter(PROFILE, 4e6, interval=1e-3)
    assert not collect(exciter, count=20_000).any()
    exciter.set_on(True)
    assert np.mean(abs(collect(exciter, count=400_000))) == pytest.approx(0.376, abs=0.01)


@pytest.mark.parametrize(
    ("profile", "rate", "phrase"),
    [(PROFILE, 4e6, "4 MHz or more"), (backscatter.load_profile("ble"), RATE, "try rble")],
)
def test_refusals(profile, rate, phrase):
    with pytest.raises(backscatter.InputError, match=phrase):
        backscatter.rble_controller(profile, rate, frequency=CENTRE)


def test_every_example_that_transmits_starts_off_and_says_whose_the_rules_are():
    graphs = [yaml.safe_load(path.read_text()) for path in ROOT.glob("apps/*.grc")]
    sending = [g for g in graphs if any("radio_sink" in block["id"] for block in g["blocks"])]
    assert len(sending) == 2
    for graph in sending:
        values = {block["name"]: block["parameters"] for block in graph["blocks"]}
        if "exciter" in values:
            assert (values["transmit"]["value"], values["exciter"]["is_on"]) == (
                "False",
                "transmit",
            )
        else:
            assert values[values["transmitter"]["gain"]]["value"] == "None"
        assert "yours to keep" in " ".join(graph["options"]["parameters"]["comment"].split())
