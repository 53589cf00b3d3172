# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings that change in mid-stream."""

import time
import warnings
from dataclasses import dataclass

import numpy as np
import pmt
import pytest
from gnuradio import backscatter, blocks, gr

FRAMES = 3
WITH_PAPER = ["fm0-sensor", "subcarrier-fsk", "fm-overlay", "umo", "ble", "rble", "gen2", "ppm4"]
STEADY = {"carrier": "steady"}
SHORT_CODE = {"chips_per_bit": 60}


class Paused(gr.sync_block):
    """At each of `actions`' places it waits until all before has been taken, and then acts."""

    def __init__(self, samples, block, actions):
        self.columns = samples.reshape(len(samples), -1).T
        super().__init__("paused", [], [np.complex64] * len(self.columns))
        self.first, self.actions = block._stages[0].block, dict(actions)

    def work(self, _, outputs):
        done = self.nitems_written(0)
        if done in self.actions:
            while self.first.nitems_read(0) < done - 1:  # a deframer holds one back
                time.sleep(0.001)
            self.actions.pop(done)()
        count = min(len(outputs[0]), min([self.columns.shape[1], *self.actions]) - done)
        for output, column in zip(outputs, self.columns, strict=True):
            output[:count] = column[done : done + count]
        return count or -1


@dataclass
class Air:
    samples: np.ndarray
    frames: list
    rate: float
    frequency: float | None

    @classmethod
    def of(cls, name, settings, rate, seed=1, **scene):
        samples, truth = backscatter.simulate(
            name,
            packets=FRAMES,
            sample_rate=rate,
            seed=seed,
            **{"tag_db": -15, **scene},
            **settings,
        )
        return cls(samples, truth["frames"], truth["sample_rate"], truth["frequency"])

    def then(self, other):
        shift = len(self.samples) / self.rate
        later = [{**frame, "time": frame["time"] + shift} for frame in other.frames]
        samples = np.concatenate([self.samples, other.samples])
        return Air(samples, self.frames + later, self.rate, self.frequency)

    def inside(self, index):
        return int((self.frames[index]["time"] + self.frames[index]["duration"] / 2) * self.rate)

    def receiver(self, name, settings, **options):
        profile = backscatter.load_profile(name, **settings)
        return backscatter.receiver(profile, self.rate, frequency=self.frequency, **options)

    def run(self, *chain, actions=()):
        graph, packets, source = gr.top_block(), [], Paused(self.samples, chain[0], actions)
        for port in range(len(source.columns)):
            graph.connect((source, port), (chain[0], port))
        if len(chain) > 1:
            graph.connect(*chain)
        graph.msg_connect(
            chain[-1], "packets", backscatter.packet_callback(packets.append), "packets"
        )
        graph.run()
        assert [each.failure() for each in chain] == [""] * len(chain)
        return packets

    def heard(self, packets):
        """The numbers of the frames that came with the right payload, and at the right time."""
        return [
            number
            for number, frame in enumerate(self.frames)
            for packet in packets
            if packet["payload"] == frame["payload"]
            and abs(packet["time"] - frame["time"]) < frame["duration"] / 10
        ]


@pytest.mark.parametrize(
    ("name", "rate", "settings", "change"),
    [
        ("fm0-sensor", 256e3, {}, {"bit_rate": 2500}),
        ("fm0-sensor", 1024e3, {"stations": 1}, {"offset": 300e3}),
        ("fm0-sensor", 256e3, STEADY, {"line_code": "manchester", "bit_rate": 700}),
        ("tv-ambient", None, {}, {"bit_rate": 2000}),
        ("subcarrier-fsk", 256e3, {}, {"bit_rate": 1000}),
        ("subcarrier-fsk", 256e3, {}, {"tones": [60e3, 90e3]}),
        ("subcarrier-fsk", 256e3, {"tones": [20e3, 24e3, 28e3, 32e3]}, {"tones": [60e3, 90e3]}),
        ("fm-overlay", 1920e3, {}, {"bit_rate": 3200}),
        ("fm-overlay", 1920e3, {}, {"shift": 350e3}),
        ("fm-cooperative", 1920e3, {}, {"offset": -250e3}),
        ("umo", None, {}, {"bit_rate": 500e3}),
        ("ucode", 2e6, SHORT_CODE, {"chip_rate": 70e3}),
        ("ble", 4e6, {"channel": 37}, {"access_address": 0x50654C8A}),
        ("ppm4", 256e3, {}, {"bit_rate": 3000}),
    ],
    ids=str,
)
def test_a_tag_that_changes_is_followed(name, rate, settings, change):
    before = Air.of(name, settings, rate)
    air = before.then(Air.of(name, settings | change, before.rate, seed=2))
    assert air.heard(air.run(air.receiver(name, settings))) == [0, 1, 2]

    receiver = air.receiver(name, settings)
    packets = air.run(receiver, actions={len(before.samples): lambda: receiver.set(**change)})
    assert air.heard(packets) == [0, 1, 2, 3, 4, 5]
    assert len(packets) == receiver.outcomes()["packet"] == 6


@pytest.mark.parametrize(
    ("name", "settings", "change"),
    [
        *((name, {}, {"detector": "paper"}) for name in WITH_PAPER),
        ("ucode", SHORT_CODE, {"detector": "paper"}),
        ("tv-ambient", {}, {"detector": "analog"}),
        ("fm0-sensor", STEADY, {"detector": "slicer"}),
        ("fm0-sensor", {}, {"false_alarms": 100, "min_confidence": 0.5, "clock_tolerance": 0.05}),
        ("fm0-sensor", STEADY, {"offset": 1000}),
        ("fm-overlay", {}, {"min_confidence": 0.5}),
        ("ucode", SHORT_CODE, {"min_confidence": 0.5}),
        ("subcarrier-fsk", {}, {"false_alarms": 100, "keep_bad": False}),
    ],
    ids=str,
)
def test_a_change_loses_at_most_the_frame_under_way(name, settings, change):
    air = Air.of(name, settings, None, tag_db=-6)
    receiver = air.receiver(name, settings)
    packets = air.run(receiver, actions={air.inside(1): lambda: receiver.set(**change)})
    assert air.heard(packets) in ([0, 2], [0, 1, 2])

    def after(all_packets):
        (last,) = [each for each in all_packets if air.heard([each]) == [2]]
        return last

    options = {key: change[key] for key in ("detector", "keep_bad") if key in change}
    own = {key: value for key, value in change.items() if key not in options}
    made_so = after(air.run(air.receiver(name, settings | own, **options)))
    assert after(packets).keys() == made_so.keys()
    assert after(packets)["snr_db"] == pytest.approx(made_so["snr_db"], abs=2)


def test_a_threshold_and_a_detector_take_effect():
    air = Air.of("fm0-sensor", STEADY, 256e3, tag_db=-6)
    receiver = air.receiver("fm0-sensor", STEADY)
    actions = {air.inside(1): lambda: receiver.set(detector="analog", keep_bad=True)}
    first, *_, last = air.run(receiver, actions=actions)
    assert (first["level_dbfs"] is None, last["level_dbfs"] is None) == (False, True)
    assert ("trusted" in first, "trusted" in last) == (False, True)

    weak = Air.of("fm0-sensor", STEADY, 256e3, tag_db=-42)
    receiver = weak.receiver("fm0-sensor", STEADY | {"false_alarms": 1e-12})
    actions = {weak.inside(1): lambda: receiver.set(false_alarms=1)}
    assert weak.heard(weak.run(receiver, actions=actions)) == [2]


def test_a_bluetooth_receiver_changes_its_channel_and_its_frequency():
    parts = [Air.of("ble", {"channel": channel}, 4e6, seed=channel) for channel in (37, 38)]
    air = parts[0].then(parts[1])
    for settings, frequency, change in (
        ({"channel": 37}, None, {"channel": 38}),
        ({}, 2402e6, {"frequency": 2426e6}),
    ):
        receiver = backscatter.receiver(
            backscatter.load_profile("ble", **settings), 4e6, frequency=frequency
        )
        actions = {len(parts[0].samples): lambda it=receiver, to=change: it.set(**to)}
        packets = air.run(receiver, actions=actions)
        assert [packet["channel"] for packet in packets] == [37] * 3 + [38] * 3
        assert air.heard(packets) == [0, 1, 2, 3, 4, 5]


def tag_at(offset, key, value):
    return gr.python_to_tag([offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F])


@pytest.mark.parametrize("rate", [4e6, 8e6])
def test_a_stock_radio_block_that_is_retuned_is_followed(rate):
    parts = [Air.of("ble", {"channel": channel}, rate, seed=channel) for channel in (37, 39)]
    air, graph, packets = parts[0].then(parts[1]), gr.top_block(), []
    tags = [tag_at(0, "rx_freq", 2402e6), tag_at(len(parts[0].samples), "rx_freq", 2480e6)]
    receiver = backscatter.ble_receiver(backscatter.load_profile("ble"), rate, frequency=2402e6)
    graph.connect(blocks.vector_source_c(air.samples, tags=tags), receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(packets.append), "packets")
    graph.run()
    assert air.heard(packets) == [0, 1, 2, 3, 4, 5]


def test_a_change_keeps_the_time_of_day():
    air, graph, packets = Air.of("fm0-sensor", {}, 256e3, tag_db=-6), gr.top_block(), []
    tags = [tag_at(0, "utc", 1e9), tag_at(air.inside(1), "new_settings", {"detector": "paper"})]
    receiver = air.receiver("fm0-sensor", {})
    graph.connect(blocks.vector_source_c(air.samples, tags=tags), receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(packets.append), "packets")
    graph.run()
    assert air.heard(packets) == [0, 2]
    assert [each["utc"] - each["time"] for each in packets] == pytest.approx(
        [1e9] * 2, abs=1e-5, rel=0
    )


@pytest.mark.parametrize("tells_both", [False, True])
def test_a_deframer_follows_its_demodulator(tells_both):
    before = Air.of("fm-overlay", {}, 1920e3)
    air = before.then(Air.of("fm-overlay", {"bit_rate": 3200}, 1920e3, seed=2))
    profile = backscatter.load_profile("fm-overlay")
    stages = [backscatter.demodulator(profile, air.rate), backscatter.deframer(profile)]

    def change():
        time.sleep(0.5 * tells_both)  # as from a radio, where no backlog waits between them
        for stage in stages[: 1 + tells_both]:
            stage.set(profile.adjusted(bit_rate=3200))

    heard = air.heard(air.run(*stages, actions={len(before.samples): change}))
    assert heard[-3:] == [3, 4, 5]
    assert tells_both or len(heard) == 6


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("fm0-sensor", {"bit_rate": -5}, "bit_rate"),
        ("fm0-sensor", {"bit_rate": 500e3}, "too low for bit_rate"),
        ("fm0-sensor", {"bit_rate": 2000, "offset": 1e6}, "outside the captured band"),
        ("fm0-sensor", {"bitrate": 2000}, "did you mean bit_rate"),
        ("fm0-sensor", {"detector": "bset"}, "detector"),
        ("fm0-sensor", {"sample_rate": 1e6}, "sample_rate cannot change"),
        ("fm0-sensor", {"input_type": "float"}, "input_type cannot change"),
        ("fm0-sensor", {"stations": 8}, "more branches"),
        ("pam4-sensor", {"detector": "analog"}, "only two levels"),
        ("subcarrier-fsk", {"modulation": "analog"}, "modulation cannot change"),
        ("subcarrier-fsk", {"tones": [1e6, 2e6]}, "outside the captured band"),
        ("fm-overlay", {"mode": "stereo"}, "mode cannot change"),
        ("fm-cooperative", {"detector": "paper"}, "detector cannot change"),
        ("ble", {"frequency": 915e6}, "no Bluetooth LE channel|outside a capture"),
        ("umo", {"detector": "slicer"}, "is for ook, not umo"),
    ],
    ids=str,
)
def test_a_refused_value_warns_and_changes_nothing(name, change, reason):
    air = Air.of(name, {}, None)
    receiver = air.receiver(name, {})
    with pytest.warns(UserWarning, match=f"({reason}).*nothing was changed"):
        packets = air.run(receiver, actions={air.inside(1): lambda: receiver.set(**change)})
    assert packets == air.run(air.receiver(name, {}))
    assert air.heard(packets) == [0, 1, 2]


def test_the_same_values_again_lose_nothing_and_another_profile_is_refused():
    air = Air.of("fm0-sensor", {}, 256e3)
    receiver = air.receiver("fm0-sensor", {})

    def change():
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            receiver.set("fm0-sensor", bit_rate="1k", detector="best", frequency=9e7)
        with pytest.warns(UserWarning, match="only a profile's settings"):
            receiver.set("tv-ambient")

    assert air.heard(air.run(receiver, actions={air.inside(1): change})) == [0, 1, 2]


def test_a_slider_that_is_dragged_ends_at_its_last_value():
    air = Air.of("fm0-sensor", {"bit_rate": 2500}, 256e3)
    receiver = air.receiver("fm0-sensor", {})
    rates = np.linspace(1050, 2500, 30)
    actions = {
        10 * k + 10: lambda to=rate: receiver.set(bit_rate=to) for k, rate in enumerate(rates)
    }
    assert air.heard(air.run(receiver, actions=actions)) == [0, 1, 2]


def test_a_gen2_inventory_outlasts_a_change():
    air = Air.of("gen2", {}, None)
    receiver = air.receiver("gen2", {})
    air.run(receiver, actions={air.inside(1): lambda: receiver.set(detector="paper")})
    assert len(receiver.inventory()["tags"]) == 2
