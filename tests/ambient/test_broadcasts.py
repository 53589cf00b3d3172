# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags on DAB and DVB-T, which the receivers rebuild."""

import numpy as np
import pytest
from broadcast_signals import (
    DAB_RATE,
    DEEP_ECHOES,
    DVBT_RATE,
    captured,
    dab,
    dvbt,
    heard,
    real_dab,
    with_tag,
)
from gnuradio import backscatter
from subcarrier_signals import keyed

from ambient_signals import fm0_tag, ucode_tag
from signals import noise, station
from support import cli, payloads

RATE = 2.4e6


@pytest.fixture(scope="module")
def television():
    return captured(dvbt(), DVBT_RATE, RATE, echoes=((0.25j, 4e-6),))


@pytest.mark.parametrize(("tag_db", "degrees"), [(-28, 0), (-28, 90), (-15, 200)])
def test_real_dab_is_found_with_nothing_told(tag_db, degrees):
    tag = fm0_tag(DAB_RATE, 500, 5, seed=degrees)
    samples = with_tag(real_dab(), tag.switch, tag_db, degrees)
    packets, said = heard(samples, DAB_RATE, settings={"bit_rate": 500})
    assert tag.tally(packets) == (5, 0)
    assert "The carrier is DAB" in said


@pytest.mark.parametrize("degrees", [0, 90])
def test_a_weak_tag_on_a_part_of_dvbt(degrees, television):
    tag = fm0_tag(RATE, 1000, 5, seed=1)
    packets, said = heard(with_tag(television, tag.switch, -42, degrees, 30), RATE)
    assert tag.tally(packets) == (5, 0)
    assert np.mean([each["tag_phase"] for each in packets]) == pytest.approx(degrees, abs=8)
    assert np.mean([each["path_db"] for each in packets]) == pytest.approx(-42, abs=1)
    assert said.endswith("It was rebuilt")


@pytest.mark.parametrize(
    ("size", "guard", "points", "megahertz", "centre"),
    [(8192, 4, 64, 8, 1.3e6), (8192, 32, 16, 7, -2.9e6), (2048, 8, 4, 6, 0.4e6)],
)
def test_it_finds_the_mode_wherever_it_is_tuned(size, guard, points, megahertz, centre):
    loop = dvbt(size, guard, points, frames=4 if size == 2048 else 1)
    loop = captured(loop, DVBT_RATE * megahertz / 8, RATE, centre, DEEP_ECHOES, ppm=-60)
    tag = fm0_tag(RATE, 1000, 2, seed=2)
    packets, said = heard(with_tag(loop, tag.switch, -36, 90, 30, 36e3 / RATE), RATE)
    assert tag.tally(packets) == (2, 0)
    kind = "QPSK" if points == 4 else f"{points}-QAM"
    assert f"DVB-T ({size // 1024}k, guard 1/{guard}, {kind})" in said
    assert packets[0]["carrier_offset_hz"] == pytest.approx(36e3 - centre, abs=500)


def test_dab_beside_a_stronger_ensemble_with_a_tuner_that_is_off():
    own, other = (captured(dab(seed=each), DAB_RATE, 4.8e6, ppm=60) for each in (0, 1))
    other = 3 * np.roll(other, 99_999) * np.exp(2j * np.pi * 1.712 / 4.8 * np.arange(len(other)))
    tag = fm0_tag(4.8e6, 500, 2, seed=3)
    samples = with_tag(own, tag.switch, -32, 90, 25, 13e3 / 4.8e6)
    samples += 0.1 * np.resize(other, len(samples))
    packets, _ = heard(samples, 4.8e6, settings={"carrier": "dab", "bit_rate": 500})
    assert tag.tally(packets) == (2, 0)


@pytest.mark.parametrize(("tag_db", "degrees"), [(-3, 180), (-6, 0), (-12, 90)])
def test_a_strong_tag_is_not_lost(tag_db, degrees, television):
    tag = fm0_tag(RATE, 1000, 4, seed=4)
    for loop in (television, captured(dab(), DAB_RATE, RATE)):
        assert tag.tally(heard(with_tag(loop, tag.switch, tag_db, degrees, 30), RATE)[0]) == (4, 0)


def test_a_weak_broadcast_is_left_to_its_power(television):
    tag = fm0_tag(RATE, 1000, 3, seed=5)
    packets, said = heard(with_tag(television, tag.switch, -18, 0, 6), RATE)
    assert tag.tally(packets) == (3, 0)
    assert "too low to rebuild it" in said
    assert {each["tag_phase"] for each in packets} == {None}


def test_it_says_when_the_named_broadcast_is_not_there():
    tag = fm0_tag(RATE, 1000, 2, seed=6)
    samples = with_tag(noise(len(tag.switch), 1), tag.switch, -15, 0)
    packets, said = heard(samples, RATE, settings={"carrier": "dvbt"})
    assert (tag.tally(packets), said.startswith("No DVB-T")) == ((2, 0), True)
    assert heard(samples, RATE)[1] == ""


def test_other_signals_are_not_taken_for_a_broadcast():
    time = np.arange(600_000) / RATE
    stations = sum(station(len(time), RATE, at, offset=3e5 * at - 9e5) for at in range(7))
    pulses = noise(len(time), 8) * (time % 231e-6 < 100e-6) + 3 * np.exp(2j * np.pi * 1e5 * time)
    for samples in (stations, pulses, np.resize(noise(2400, 9), len(time))):
        assert heard(0.05 * samples, RATE)[1] == ""


def test_a_gap_in_any_carrier_is_an_erasure():
    tag = fm0_tag(2e6, 500, 8, seed=7)
    is_on = np.arange(len(tag.switch)) % 192_000 > 2600
    samples = with_tag(noise(len(is_on), 2) * is_on, tag.switch, -15, 0, 25)
    assert tag.tally(heard(samples, 2e6, settings={"bit_rate": 500})[0]) == (8, 0)


def test_it_locks_again_after_samples_were_lost_unmarked(television):
    tag = fm0_tag(RATE, 1000, 6, seed=8)
    loop = np.delete(np.resize(television, len(tag.switch) + 777), slice(700_000, 700_777))
    samples = with_tag(loop, tag.switch, -36, 90, 30)
    samples[1_000_000:1_000_100] = np.nan
    right, wrong = tag.tally(heard(samples, RATE)[0])
    assert (right >= 4, wrong) == (True, 0)


def test_the_result_does_not_depend_on_how_the_stream_is_cut():
    tag = fm0_tag(DAB_RATE, 500, 2, seed=9)
    samples = with_tag(dab(), tag.switch, -25, 40, 20)
    samples[600_000:] = with_tag(noise(len(samples), 3), tag.switch, -15, 0)[600_000:]
    whole = heard(samples, DAB_RATE, settings={"bit_rate": 500})
    assert len(whole[0]) > 0
    assert heard(samples, DAB_RATE, settings={"bit_rate": 500}, chunk=3001) == whole


@pytest.mark.parametrize("start", range(3000, 190_000, 37_100))
def test_dab_is_rebuilt_from_anywhere_in_a_frame(start):
    samples = with_tag(np.roll(dab(), start), np.zeros(420_000), 0, 0, 30)
    assert heard(samples, DAB_RATE)[1].endswith("It was rebuilt")


@pytest.mark.parametrize("length", [1, 3000, 30_000, 60_000, 250_000])
def test_a_short_input_ends(length, television):
    for loop, rate in ((television, RATE), (dab(), DAB_RATE)):
        assert heard(0.1 * loop[:length], rate)[0] == []


def test_ucode_gains_and_has_a_phase(television):
    tag = ucode_tag(RATE, 100e3, 300, 2, seed=1)
    packets, _ = heard(with_tag(television, tag.switch, -40, 70, 30), RATE, "ucode")
    assert tag.tally(packets) == (2, 0)
    assert [each["tag_phase"] for each in packets] == pytest.approx([70] * 2, abs=10)


@pytest.mark.parametrize("carrier", ["dab", "dvbt"])
def test_a_subcarrier_tag_gains_and_has_a_phase(carrier, television):
    loop = television if carrier == "dvbt" else captured(dab(), DAB_RATE, RATE)
    tag = keyed("fsk", (30e3, 45e3), 500, RATE, 3, seed=2, clock=0.002)
    settings = {"carrier": carrier, "bit_rate": 500}
    samples = with_tag(loop, tag.square(), -34, 65, 30)
    packets, said = heard(samples, RATE, "subcarrier-fsk", settings=settings)
    assert tag.tally(packets) == (3, 0)
    assert [each["tag_phase"] for each in packets] == pytest.approx([65] * 3, abs=8)
    assert "rebuilt" in said

    samples = with_tag(noise(len(samples), 4), tag.square(), -12, 0)
    packets, _ = heard(samples, RATE, "subcarrier-fsk", settings=settings)
    assert (tag.tally(packets), packets[0]["tag_phase"]) == ((3, 0), None)


@pytest.mark.parametrize("carrier", ["dab", "dvbt"])
def test_the_scene_and_the_theory(carrier):
    scene = {"carrier": carrier, "tag_phase": 90, "bit_rate": 500}
    samples, truth = backscatter.simulate("tv-ambient", packets=2, tag_db=-38, **scene)
    settings = {"carrier": carrier, "bit_rate": 500}
    packets, _ = heard(samples, truth["sample_rate"], settings=settings)
    assert payloads(packets) == [frame["payload"].hex() for frame in truth["frames"]]
    rows = backscatter.sweep("tv-ambient", {"tag_db": [-62, -38]}, packets=1, **scene)
    theory = {row["tag_db"]: row["ber_theory"] for row in rows}
    assert theory[-38] < 1e-6 < 0.05 < theory[-62]


def test_analyse_drafts_a_weak_tag_in_quadrature(television):
    tag = fm0_tag(RATE, 1700, 10, seed=10, frame=lambda payload: bytes.fromhex(f"aa2dd4{payload}"))
    found = backscatter.analyse(with_tag(television, tag.switch, -35, 90, 30), sample_rate=RATE)
    assert [(each["carrier"], round(each["chip_rate_hz"], -1)) for each in found] == [
        ("dvbt", 3400)
    ]


def test_analyse_finds_no_tag_on_real_dab_alone():
    assert backscatter.analyse(0.1 * np.tile(real_dab(), 5), sample_rate=DAB_RATE) == []


def test_survey_lists_the_broadcasts(tmp_path):
    rate, path = 10e6, tmp_path / "band.cf32"
    time = np.arange(2_200_000) / rate
    parts = [(dab(seed=0), -3e6, 1), (dab(seed=1), -1.288e6, 0.5), (dab(seed=2), 3e6, 0.025)]
    samples = 0.04 * noise(len(time), 5)
    for loop, centre, size in parts:
        own = np.roll(captured(loop, DAB_RATE, rate), round(centre))[: len(time)]
        samples = samples + size * own * np.exp(2j * np.pi * centre * time)
    (0.1 * samples).astype(np.complex64).tofile(path)
    run = cli("survey", path, "--rate", rate, "--freq", 220e6, "--json")
    found = [
        (round(it["frequency_hz"], -4), it["standard"], it["rebuildable"]) for it in run.packets
    ]
    assert found == [(217e6, "dab", True), (218.71e6, "dab", True), (223e6, "dab", False)]
