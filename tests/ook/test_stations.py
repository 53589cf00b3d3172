# SPDX-License-Identifier: GPL-3.0-or-later
"""Several FM stations in one capture."""

import numpy as np
import pytest

import signals
from support import receive

RATE = 1.44e6


def test_a_tag_in_the_named_stations_blind_spot_is_read_from_the_others():
    tag = signals.sensor_tag(RATE, 1000, 10)
    samples = signals.on_stations(tag, RATE, -28, [(0, 0, 90), (400e3, -6, 20), (-300e3, -9, 170)])
    assert tag.tally(receive(samples, RATE, settings={"stations": 1})[0]) == (0, 0)
    packets, outcomes = receive(samples, RATE)
    assert (tag.tally(packets), outcomes["packet"]) == ((10, 0), 10)
    assert min(packet["stations"] for packet in packets) >= 2
    assert np.median([packet["level_dbfs"] for packet in packets]) == pytest.approx(-6, abs=0.7)
    assert receive(samples, RATE, chunk=777)[0] == packets


def test_four_stations_are_worth_more_than_the_best_of_them():
    tag = signals.sensor_tag(RATE, 1000, 20)
    stations = [(0, 0, 0), (-500e3, 0, 180), (250e3, 0, 0), (500e3, 0, 180)]
    samples = signals.on_stations(tag, RATE, -33, stations, cnr_db=20)
    assert tag.tally(receive(samples, RATE, settings={"stations": 1})[0])[0] < 10
    right, wrong = tag.tally(receive(samples, RATE)[0])
    assert (right >= 18, wrong) == (True, 0)


def test_stations_that_come_and_go_are_followed():
    tag = signals.sensor_tag(RATE, 1000, 66)
    thirds = np.arange(len(tag.switch)) * 3 // len(tag.switch)
    samples = signals.on_stations(tag, RATE, -22, [(0, 0, 92)])
    for third, offset in ((1, 400e3), (2, -500e3)):
        samples += (thirds == third) * signals.on_stations(
            tag, RATE, -22, [(offset, 0, 0)], 200, third
        )
    packets, _ = receive(samples, RATE, settings={"stations": 2})
    heard = {packet["payload"].hex() for packet in packets}
    assert heard <= set(tag.payloads[21:])
    assert heard >= {*tag.payloads[35:42], *tag.payloads[57:]}
    assert receive(samples, RATE, settings={"stations": 2}, chunk=1500)[0] == packets


def test_spurs_and_a_lone_stations_skirts_are_not_taken_for_stations():
    tag = signals.sensor_tag(RATE, 1000, 4)
    samples = signals.on_stations(tag, RATE, -15, [(300e3, 0, 0)], cnr_db=70) + 0.3
    packets, _ = receive(samples, RATE, settings={"offset": 300e3})
    assert [packet["stations"] for packet in packets] == [1] * 4


def test_stations_without_a_tag_give_nothing():
    silent = signals.Tag(np.zeros(round(RATE)), [], [])
    stations = [(0, 0, 0), (-400e3, 3, 0), (200e3, -5, 0), (500e3, -10, 0)]
    assert receive(signals.on_stations(silent, RATE, -300, stations), RATE)[0] == []
