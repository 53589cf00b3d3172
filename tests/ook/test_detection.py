# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver hears, and what it must not."""

import math

import numpy as np
import pytest
from gnuradio import backscatter, blocks

import signals
from support import collect, payloads, receive

RATE = 256e3


@pytest.mark.parametrize("detector", ["best", "paper"])
@pytest.mark.parametrize(
    ("bit_rate", "rate"),
    [(50, 250e3), (147, 300e3), (500, 1.024e6), (1000, 2.4e6), (1250, 455_321), (2500, 10e6)],
)
def test_any_bit_rate_at_any_sample_rate(bit_rate, rate, detector):
    tag = signals.sensor_tag(rate, bit_rate, 3, seed=bit_rate)
    samples = signals.on_station(tag, rate, phase=180 * (bit_rate % 2))
    packets, _ = receive(samples, rate, settings={"bit_rate": bit_rate}, detector=detector)
    assert payloads(packets) == tag.payloads
    assert [p["time"] for p in packets] == pytest.approx(tag.times, abs=0.05 / bit_rate)


@pytest.mark.parametrize("phase", [0, 180])
@pytest.mark.parametrize("clock", [-0.03, 0.004, 0.03])
def test_a_packet_reports_its_link(clock, phase):
    tag = signals.sensor_tag(RATE, 1000, 1, clock=clock, payloads=["53c5"])
    (packet,), _ = receive(0.1 * signals.on_station(tag, RATE, -20, phase), RATE)
    assert packet["fields"] == {"tag_id": 1, "sensor_id": 1, "value": 965}
    assert (packet["profile"], packet["crc_ok"]) == ("fm0-sensor", None)
    assert packet["clock_error_ppm"] == pytest.approx(clock * 1e6, abs=1500)
    assert packet["level_dbfs"] == pytest.approx(-20, abs=0.3)
    assert packet["tag_db"] == pytest.approx(-20, abs=1.5)


@pytest.mark.parametrize("eb_n0_db", [8, 14])
def test_snr_db_is_eb_n0(eb_n0_db):
    tag = signals.sensor_tag(64e3, 1000, 100)
    packets, _ = receive(signals.envelope(tag.switch, 64e3, 1000, eb_n0_db), 64e3)
    assert np.median([p["snr_db"] for p in packets]) == pytest.approx(eb_n0_db, abs=1)


def test_the_paper_detector_is_within_1_db_of_theory():
    tag = signals.sensor_tag(64e3, 1000, 600)
    packets, _ = receive(signals.envelope(tag.switch, 64e3, 1000, 6), 64e3, detector="paper")
    pair_error = math.erfc(math.sqrt(10 ** ((6 - 1) / 10))) / 2  # equation 17, 1 dB down
    assert tag.tally(packets)[0] / 600 > (1 - pair_error) ** 16


def test_without_a_crc_doubtful_frames_are_held_back():
    tag = signals.sensor_tag(16e3, 1000, 600)
    samples = signals.envelope(tag.switch, 16e3, 1000, 6)
    trusted, outcomes = receive(samples, 16e3)
    everything, _ = receive(samples, 16e3, keep_bad=True)
    assert tag.tally(trusted)[1] < tag.tally(everything)[1] / 2
    assert len(everything) == len(trusted) + outcomes["uncertain"] + outcomes.get("ambiguous", 0)
    assert all(p["trusted"] == (p["confidence"] >= 0.8) for p in everything)
    assert [p for p in everything if p.pop("trusted")] == trusted


@pytest.mark.parametrize(
    ("echoes", "bit_rate", "tag_db"),
    [
        ([(0.5j, 5e-6)], 2500, -30),
        ([(-0.8, 3e-6)], 500, -28),
        ([(0.6j, 4e-6), (-0.4, 15e-6)], 500, -25),
        ([(0.7, 20e-6)], 1000, -17),
    ],
)
def test_deep_multipath_blinds_the_paper_detector_but_not_the_best(echoes, bit_rate, tag_db):
    tag = signals.sensor_tag(RATE, bit_rate, 30)
    samples = signals.on_station(tag, RATE, tag_db, 180, echoes=echoes)
    settings = {"bit_rate": bit_rate}
    right, wrong = tag.tally(receive(samples, RATE, settings=settings)[0])
    assert right >= 27
    assert wrong == 0
    assert tag.tally(receive(samples, RATE, settings=settings, detector="paper")[0])[0] <= 3


def test_a_drifting_channel_is_followed():
    tag = signals.sensor_tag(RATE, 1000, 60)
    count = len(tag.switch)
    direct, plus_echo = (signals.station(count, RATE, echoes=e) for e in ([], [(0.5j, 5e-6)]))
    mix = (1 + np.sin(2 * np.pi * 0.5 * np.arange(count) / RATE)) / 2
    samples = signals.reflect(direct * mix + plus_echo * (1 - mix), tag, -28)
    assert tag.tally(receive(samples, RATE)[0]) == (60, 0)


def test_the_channel_filter_picks_one_station_beside_a_stronger_one():
    rate, settings = 2e6, {"offset": -450e3}
    tag = signals.sensor_tag(rate, 1000, 8)
    neighbour = signals.station(len(tag.switch), rate, 5, [(0.5, 3e-6)], -50e3, cnr_db=60)
    samples = signals.on_station(tag, rate, -25, offset=-450e3) + 10 * neighbour + 0.3
    assert payloads(receive(samples, rate, settings=settings)[0]) == tag.payloads
    assert receive(samples, rate, settings={"stations": 1})[0] == []


def test_dc_offset_and_iq_imbalance_are_removed():
    tag = signals.sensor_tag(RATE, 1000, 20)
    samples = signals.on_station(tag, RATE, -32)
    packets, _ = receive(samples + 0.05 * samples.conj() + 0.15 - 0.1j, RATE)
    assert tag.tally(packets) == (20, 0)


@pytest.mark.parametrize("offset", [0, 20, 30e3])
@pytest.mark.parametrize("tag_db", [-30, -3])
def test_a_silent_station_does_not_cancel_the_tag(offset, tag_db):
    tag = signals.sensor_tag(RATE, 1000, 8)
    samples = signals.on_station(tag, RATE, tag_db, 150, loudness=0, offset=offset, cnr_db=50)
    assert payloads(receive(samples, RATE)[0]) == tag.payloads


@pytest.mark.parametrize("phase", [0, 180])
@pytest.mark.parametrize(
    ("cnr_db", "tag_db"), [(4, -5), (4, 0), (8, -9), (8, -3), (12, 0), (80, 0)]
)
def test_a_strong_tag_is_not_taken_for_ripple(cnr_db, tag_db, phase):
    tag = signals.sensor_tag(RATE, 2500, 20)
    samples = signals.on_station(tag, RATE, tag_db, phase, cnr_db=200)
    samples += signals.noise(len(samples)) * np.sqrt(RATE / 200e3 * 10 ** (-cnr_db / 10))
    assert tag.tally(receive(samples, RATE, settings={"bit_rate": 2500})[0]) == (20, 0)


@pytest.mark.parametrize("detector", ["best", "paper"])
def test_a_minute_of_station_gives_no_packet(detector):
    samples = signals.station(int(15 * RATE), RATE, echoes=[(0.5j, 6e-6)])
    minute = np.concatenate([samples, samples[::-1], samples * 1j + 0.1, samples.conj() + 0.05])
    packets, outcomes = receive(minute, RATE, detector=detector)
    assert packets == []
    assert outcomes["noise"] > 0


def test_the_ripple_that_speech_leaves_stays_under_the_false_alarms_setting():
    """It is far from white, so a fast baseline fits it."""
    seconds, per_hour = 60, 200
    idle = blocks.vector_source_f([0.0] * 1000, True), blocks.head(4, round(seconds * RATE))
    samples = collect(*idle, backscatter.scene(RATE, seed=5, echo_db=-13))
    settings = {"bit_rate": 100, "false_alarms": per_hour}
    assert (
        len(receive(samples, RATE, settings=settings, keep_bad=True)[0]) < per_hour * seconds / 3600
    )


def test_a_hum_at_any_pitch_gives_no_packet():
    time = np.arange(32_000 * 30) / 32e3
    sweep = np.sin(2 * np.pi * (100 * time + 40 * time**2))
    for hum in (sweep, np.sign(sweep)):
        assert receive(signals.envelope(hum, 32e3, 1000, 20), 32e3)[0] == []


def test_false_alarms_stay_under_the_setting():
    seconds, per_hour = 100, 2e4
    samples = signals.envelope(np.zeros(seconds * 8000), 8e3, 1000, 0)
    packets, _ = receive(samples, 8e3, settings={"false_alarms": per_hour}, detector="paper")
    assert 0 < len(packets) < per_hour * seconds / 3600


def test_a_level_that_drifts_as_much_as_the_tag_swings():
    tag = signals.sensor_tag(3200, 50, 30)
    fading = 1.5 * np.sin(2 * np.pi * 3 * np.arange(len(tag.switch)) / 3200)
    samples = signals.envelope(tag.switch, 3200, 50, 25) + fading
    assert tag.tally(receive(samples, 3200, settings={"bit_rate": 50})[0]) == (30, 0)
