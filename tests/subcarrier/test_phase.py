# SPDX-License-Identifier: GPL-3.0-or-later
"""A subcarrier tag's phase, path and Eb/N0, from NumPy's signals."""

import numpy as np
import pytest
from sensing_signals import (
    KEYINGS,
    RATE,
    column_of,
    follow_breathing,
    heard,
    rms,
    tag_of,
    within_quarter_turn,
)
from subcarrier_signals import keyed, on_carrier, on_fm, one_sideband, tone

from support import receive


def fsk(samples, rate, tones, **settings):
    settings = {"tones": tones, "bit_rate": 1000, **settings}
    return receive(samples, rate, "subcarrier-fsk", settings=settings)[0]


@pytest.mark.parametrize("keying", KEYINGS)
def test_the_phase_follows_breathing(keying):
    following = follow_breathing(keying, 30, seed=101)
    assert len(following.errors) == 30
    assert 0.7 * rms(following.bounds) < rms(following.errors) < 2


@pytest.mark.parametrize("keying", KEYINGS)
@pytest.mark.parametrize(("tag_db", "phase"), [(-38, -60), (-30, 90), (-24, 155)])
def test_packets_tell_the_path_and_eb_n0(keying, tag_db, phase):
    packets = heard(keying, tag_of(keying, 4, seed=102), tag_db, phase, tuning=-9e3)
    assert len(packets) == 4
    assert rms(within_quarter_turn(column_of(packets, "tag_phase") - phase)) < 2.5
    assert column_of(packets, "path_db") == pytest.approx(tag_db, abs=1.2)
    eb_n0_db = tag_db + 90 + 10 * np.log10(2 / np.pi**2 / 1000) - 3 * (keying == "ook")
    if keying == "analog":
        assert {packet["ebn0_db"] for packet in packets} == {None}
    else:
        assert column_of(packets, "ebn0_db").mean() == pytest.approx(eb_n0_db, abs=1.2)


@pytest.mark.parametrize("gap", [500, 700, 1500])
def test_tones_that_leak_into_each_other_tell_the_whole_path(gap):
    tones = (8e3, 8e3 + gap)
    packets = fsk(on_carrier(keyed("fsk", tones, 1000, RATE, 4), 18), RATE, tones)
    assert column_of(packets, "path_db") == pytest.approx([-30] * 4, abs=0.8)
    assert column_of(packets, "ebn0_db").mean() == pytest.approx(18, abs=1)


def test_a_copy_of_a_station_tells_the_phase():
    tones, rate = (300e3, 320e3), 1.024e6
    samples = on_fm(keyed("fsk", tones, 4000, rate, 3), 22, phase=-40)
    packets = fsk(samples, rate, tones, carrier="fm", bit_rate=4000)
    assert column_of(packets, "tag_phase") == pytest.approx([-40] * 3, abs=2)


def test_tags_that_take_turns_keep_their_own_phases():
    tag = keyed("fsk", KEYINGS["fsk"]["tones"], 1000, RATE, 8, gap=(4, 12))
    is_second = 1 - np.searchsorted(tag.times, np.arange(len(tag.switch)) / RATE, "right") % 2
    packets = heard("fsk", tag, -36 + 10 * is_second, 20 + 45 * is_second)
    assert column_of(packets, "tag_phase") == pytest.approx([20, 65] * 4, abs=3)


@pytest.mark.parametrize("hertz", [6, 12, -30])
def test_a_path_that_turns_fast_has_no_phase(hertz):
    tag = tag_of("fsk", 8)
    packets = heard("fsk", tag, -33, 360 * hertz * np.arange(len(tag.switch)) / RATE)
    assert [packet["tag_phase"] for packet in packets] == [None] * 8


def test_one_sideband_has_no_phase():
    tones = (8e3, 12e3)
    tag = keyed("fsk", tones, 1000, RATE, 3)
    jammed = on_carrier(tag, 22) + 0.1 * tone(len(tag.switch), 2100 - 8150, RATE)
    for packets in (
        fsk(one_sideband(tag, 18), RATE, tones, carrier="none"),
        fsk(jammed, RATE, tones),
    ):
        assert [packet["tag_phase"] for packet in packets] == [None] * 3
