# SPDX-License-Identifier: GPL-3.0-or-later
"""A tag that keys a steady carrier."""

import numpy as np
import pytest
from steady_signals import RATE, steady

import room_signals
import signals
from support import cli, payloads, receive

STEADY = {"carrier": "steady"}


def tally(tag_db, frames=30, settings=STEADY, clock=None, **conditions):
    tag = signals.sensor_tag(RATE, 1000, frames, seed=3, clock=clock)
    return tag.tally(receive(steady(tag, tag_db, **conditions), RATE, settings=settings)[0])


@pytest.mark.parametrize(
    ("tag_db", "conditions"),
    [
        *(
            (-46, {"phase": phase, "tuning": hz})
            for phase, hz in ((0, 100), (45, -2e3), (90, 100e3), (-90, -130), (200, 868))
        ),
        (-44, {"walk_dbc": -80}),
        (-26, {"walk_dbc": -80, "phase": 90}),
        *(
            (-35, {"dc_db": -20, "tuning": hz, "phase": phase})
            for hz, phase in ((200, 0), (-500, 90), (1000, 30))
        ),
        (-40, {"drift": 2e3, "phase": 90}),
        (-40, {"tuning": 0, "phase": 70}),
        (-30, {"step_db": 3, "phase": 20}),
        (-30, {"droop_seconds": 0.5e-3}),
    ],
    ids=str,
)
def test_operating_points(tag_db, conditions):
    right, wrong = tally(tag_db, **conditions)
    assert right >= 27
    assert wrong == 0


def test_a_hopping_carrier_loses_only_the_frames_that_it_cuts():
    right, wrong = tally(-35, phase=90, hops=(0.3, [0, 80e3, -95e3, 30e3, -40e3]))
    assert right >= 25
    assert wrong == 0


@pytest.mark.parametrize("phase", [0, 60, 90, -120])
def test_packets_tell_the_phase_and_the_frequency(phase):
    tag = signals.sensor_tag(RATE, 1000, 3)
    path = 0.1 * np.exp(1j * np.radians(phase))
    packets, _ = receive(steady(tag, -20, phase, -31e3), RATE, settings=STEADY)
    assert payloads(packets) == tag.payloads
    for packet in packets:
        assert packet["tag_phase"] == pytest.approx(phase, abs=3)
        assert packet["carrier_offset_hz"] == pytest.approx(-31e3, abs=20)
        assert packet["path_db"] == pytest.approx(-20, abs=0.7)
        assert packet["tag_db"] == pytest.approx(20 * np.log10(abs(abs(1 + path) - 1)), abs=1.5)


@pytest.mark.parametrize("carrier", ["steady", "fm"])
def test_the_kind_of_carrier_is_found_out(carrier):
    tag = signals.sensor_tag(RATE, 1000, 20)
    samples = (
        steady(tag, -44, 90)
        if carrier == "steady"
        else signals.on_station(tag, RATE, -30, echoes=[(0.3, 4e-6)])
    )
    assert tag.tally(receive(samples, RATE, settings={"carrier": "auto"})[0]) == (20, 0)


def test_it_does_not_matter_how_the_stream_is_cut():
    tag = signals.sensor_tag(RATE, 1000, 12)
    samples = steady(tag, -40, 50, hops=(0.25, [0, 50e3]), step_db=2)
    whole, cut = (
        receive(samples, RATE, settings={"carrier": "auto"}, chunk=n)[0] for n in (None, 333)
    )
    assert len(whole) >= 9
    assert payloads(cut) == payloads(whole)


def test_no_tag_gives_no_packet():
    tag = signals.sensor_tag(RATE, 1000, 100)
    for conditions in (
        {"step_db": 2, "step_seconds": 0.003},
        {"walk_dbc": -70, "dc_db": -10, "tuning": 990},
    ):
        assert receive(steady(tag, -300, **conditions), RATE, settings=STEADY)[0] == []


@pytest.mark.parametrize("has_closing_bit", [True, False])
def test_the_closing_bit_need_not_be_told(has_closing_bit):
    sent = [f"{value:04x}" for value in range(0x1230, 0x1240)]
    bits = "".join(
        f"{signals.SENSOR_SYNC}{int(each, 16):016b}{'1' * has_closing_bit}" for each in sent
    )
    switch, _ = signals.key([(0.02, signals.fm0(bits), 0.5e-3), (0.02, [], 0)], 16e3)
    assert payloads(receive(signals.envelope(switch, 16e3, 1000, 18), 16e3)[0]) == sent


@pytest.mark.parametrize("clock", [-0.24, 0.1, 0.24])
def test_a_wide_clock_tolerance(clock):
    assert tally(-35, 10, {**STEADY, "clock_tolerance": 0.25}, clock) == (10, 0)


@pytest.mark.parametrize("clock", [-0.11, -0.06, 0.06, 0.15])
def test_a_clock_outside_the_tolerance_gives_no_wrong_packet(clock):
    assert tally(-40, 60, clock=clock)[1] == 0


@pytest.mark.parametrize("bit_rate", [520, 780, 1250, 2000])
def test_the_hint_names_the_rate_that_fits(bit_rate, tmp_path):
    tag = signals.sensor_tag(RATE, bit_rate, 6, clock=0)
    steady(tag, -30, 90).astype(np.complex64).tofile(tmp_path / "a_256k.cf32")
    run = cli("decode", "fm0-sensor", tmp_path / "a_256k.cf32", "--set=carrier=steady", "--json")
    assert run.packets == []
    assert float(run.err.split("--set bit_rate=")[1].split()[0].rstrip(".;")) == pytest.approx(
        bit_rate, rel=0.01
    )


def test_another_tag_gets_no_hint_about_the_rate(tmp_path):
    switch, _ = signals.key([(0.02, signals.fm0("1100011101" * 3), 0.4e-3)] * 9, RATE)
    steady(signals.Tag(switch, [], []), -30).astype(np.complex64).tofile(tmp_path / "a_256k.cf32")
    assert "--set bit_rate" not in cli("decode", "fm0-sensor", tmp_path / "a_256k.cf32").err


@pytest.mark.parametrize("phase", [0, 90])
def test_ucode_is_heard_in_any_phase(phase):
    bits = signals.bits_of(signals.standard_frame("c0de"))
    chips = [chip for bit in bits for chip in [int(bit), 0] * 15]
    switch, _ = signals.key([(0.02, chips, 1e-4)] * 3 + [(0.03, [], 0)], RATE)
    settings = {**STEADY, "chip_rate": 10e3, "chips_per_bit": 30}
    samples = steady(signals.Tag(switch, [], []), -42, phase, 700, dc_db=-20)
    packets, _ = receive(samples, RATE, "ucode", settings=settings)
    assert payloads(packets) == ["c0de"] * 3
    assert abs(packets[0]["tag_phase"]) == pytest.approx(phase, abs=10)
    assert packets[0]["carrier_offset_hz"] == pytest.approx(700, abs=30)


def test_a_gain_step_of_a_few_times_the_tags_swing_is_taken_out():
    tag = signals.sensor_tag(RATE, 1000, 80)
    gain = 10 ** (2 / 20 * (np.arange(len(tag.switch)) / RATE // 0.04 % 2))
    right, wrong = tag.tally(receive(gain * signals.on_station(tag, RATE, -20), RATE)[0])
    assert right >= 76
    assert wrong == 0


@pytest.mark.parametrize("link", room_signals.LINKS)
def test_an_offset_names_the_carrier_beside_a_stronger_one(link):
    assert room_signals.tally_in("neighbour", link, 5, seed=99) == (5, 0)
