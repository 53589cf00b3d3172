# SPDX-License-Identifier: GPL-3.0-or-later
"""`path_db`, `tag_phase` and `ebn0_db` mean the same on every link."""

import numpy as np
import pytest
from gnuradio import backscatter
from sensing_signals import column_of, on_station, within_quarter_turn
from steady_signals import C_N0_DB, steady

import ambient_signals
import ble_signals
import fm_signals
import signals
from support import receive, run_receiver

KEYED_DB, TOGGLED_DB = -6.0, -6.9  # the power that counts for Eb, over that of the whole path
SCENE_BAND_DB = 53  # in which cnr_db is measured

# The settings, the power that counts, and whether the phase has its whole turn.
SIMULATED = {
    "fm0-sensor": ({"carrier": "steady", "bit_rate": 1000}, KEYED_DB, True),
    "subcarrier-fsk": ({"bit_rate": 2000}, TOGGLED_DB, False),
    "fm-overlay": ({"bit_rate": 3200}, TOGGLED_DB, False),
}


def assert_tells(packets, tag_db, phase, eb_n0_db, has_whole_turn=False):
    errors = column_of(packets, "tag_phase") - phase
    errors = (errors + 180) % 360 - 180 if has_whole_turn else within_quarter_turn(errors)
    assert errors == pytest.approx(0, abs=4)
    assert column_of(packets, "path_db") == pytest.approx(tag_db, abs=1.2)
    assert column_of(packets, "ebn0_db").mean() == pytest.approx(eb_n0_db, abs=1.5)


@pytest.mark.parametrize("name", SIMULATED)
@pytest.mark.parametrize(("tag_db", "phase", "cnr_db"), [(-36, 130, 46), (-26, -35, 34)])
def test_the_keys_are_the_scene_s(name, tag_db, phase, cnr_db):
    settings, share_db, has_whole_turn = SIMULATED[name]
    profile = backscatter.load_profile(name, **settings)
    scene = {"tag_db": tag_db, "tag_phase": phase, "cnr_db": cnr_db, "echoes": 0}
    samples, truth = backscatter.simulate(profile, packets=3, **scene)
    packets, _ = receive(samples, truth["sample_rate"], profile)
    assert len(packets) == 3
    bit_rate_db = 10 * np.log10(settings["bit_rate"])
    eb_n0_db = tag_db + share_db + cnr_db + SCENE_BAND_DB - bit_rate_db
    assert_tells(packets, tag_db, phase, eb_n0_db, has_whole_turn)


@pytest.mark.parametrize(("tag_db", "phase", "ppm"), [(-41, 20, 3000), (-39, -70, -3000)])
def test_a_coded_tag(tag_db, phase, ppm):
    tag = ambient_signals.ucode_tag(64e3, 8000, 16, 4, ppm=ppm)
    settings = {"carrier": "steady", "chip_rate": 8000, "chips_per_bit": 16}
    packets, _ = receive(
        steady(tag, tag_db, phase, 3e3, rate=64e3), 64e3, "ucode", settings=settings
    )
    assert len(packets) == 4
    assert_tells(packets, tag_db, phase, tag_db + C_N0_DB + TOGGLED_DB - 10 * np.log10(2 * 500))


@pytest.mark.parametrize(("cn0_db", "is_matched"), [(49, True), (66, False)])
def test_a_tag_on_fm_by_either_detector(cn0_db, is_matched):
    audio, rate = fm_signals.data_tag(fm_signals.RATE, 3200, 2).switch, fm_signals.RATE
    samples = on_station(audio, 0.03 * np.exp(1j), cn0_db)
    packets, _ = receive(samples, rate, "fm-overlay", settings={"bit_rate": 3200})
    assert [packet["matched"] for packet in packets] == [is_matched] * 2
    assert_tells(packets, 20 * np.log10(0.03), np.degrees(1), cn0_db - 10 * np.log10(3200))


def test_two_antennas_tell_only_eb_n0():
    antennas = ambient_signals.two_antennas(ambient_signals.fm0_tag(1e6, 10e3, 4), -36, 40, 30)
    packets = run_receiver(antennas, 1e6, "umo", settings={"bit_rate": 10e3}).packets
    eb_n0_db = -36 + KEYED_DB + 3 + 30 + 10 * np.log10(1e6 / 10e3)  # 3 dB for the second antenna
    assert column_of(packets, "ebn0_db").mean() == pytest.approx(eb_n0_db, abs=2)


def test_bluetooth_tells_only_eb_n0():
    packets, _ = receive(ble_signals.traffic(4, 18).samples, 4e6, "ble", settings={"channel": 37})
    assert column_of(packets, "ebn0_db") == pytest.approx([18] * 4, abs=1)


def test_a_comparator_tells_none():
    samples = steady(signals.sensor_tag(64e3, 1000, 3), -10, rate=64e3)
    packets, _ = receive(samples, 64e3, settings={"carrier": "steady"}, detector="analog")
    assert {(p["ebn0_db"], p["path_db"], p["tag_phase"]) for p in packets} == {(None,) * 3}
