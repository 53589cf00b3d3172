# SPDX-License-Identifier: GPL-3.0-or-later
"""µmo: two antennas."""

import numpy as np
import pytest

from ambient_signals import fm0_tag, heard, path, two_antennas
from support import payloads, receive, run_receiver

RATE = 8e6
TAG = fm0_tag(RATE, 1e6, 100, size=16, ppm=100, gap=100)
TIME = np.arange(len(TAG.switch)) / RATE


def tally(inputs, tag=TAG, rate=RATE, detector="best", **settings):
    return tag.tally(
        run_receiver(inputs, rate, "umo", detector=detector, settings=settings).packets
    )


@pytest.mark.parametrize("degrees", [0, 90, 180, 235])
def test_the_operating_points(degrees):
    right, wrong = tally(two_antennas(TAG, -19, degrees, seed=degrees))
    assert right >= 97
    assert wrong == 0


def test_the_papers_ratio_is_blind_to_phase():
    assert tally(two_antennas(TAG, -19, 0), detector="paper")[0] > 90
    assert tally(two_antennas(TAG, -19, 90), detector="paper") == (0, 0)


def test_one_antenna_fails_at_a_megabit_where_two_work():
    inputs = two_antennas(TAG, -12, 0)
    assert receive(inputs[0], RATE, "tv-ambient", settings={"bit_rate": 1e6})[0] == []
    assert tally(inputs, detector="paper") == (100, 0)


def test_it_follows_a_changing_channel():
    swing = path(-17) * np.exp(2j * np.pi * 70 * TIME) * TAG.switch
    change = (1 + 0.6 * np.sin(2 * np.pi * 90 * TIME)) * np.exp(2j * np.pi * 500 * TIME)
    inputs = [heard(swing, 30), change * heard(-swing, 30, antenna=1)]
    assert tally(inputs) == (100, 0)


@pytest.mark.parametrize("kind", ["offset", "phase noise", "envelopes"])
def test_inputs_that_are_not_coherent_fall_back_to_envelopes(kind):
    first, second = two_antennas(TAG, -17, 0)
    wander = np.cumsum(np.random.default_rng(0).normal(0, 0.2, len(first)))
    inputs = {
        "offset": [first, second * np.exp(2j * np.pi * 25e3 * TIME)],
        "phase noise": [first, second * np.exp(1j * wander)],
        "envelopes": [abs(first), abs(second)],
    }[kind]
    reception = run_receiver(inputs, RATE, "umo")
    assert TAG.tally(reception.packets) == (100, 0)
    assert ("not coherent" in reception.receiver.describe()) == (kind != "envelopes")


@pytest.mark.parametrize(
    ("rate", "bit_rate", "tag_db"), [(4e6, 1e6, -8), (10e6, 1e6, -17), (2.4e6, 10e3, -36)]
)
def test_other_rates(rate, bit_rate, tag_db):
    tag = fm0_tag(rate, bit_rate, 10, ppm=-3000)
    assert tally(two_antennas(tag, tag_db, 40), tag, rate, bit_rate=bit_rate) == (10, 0)


def test_a_null_symbol_costs_no_frame_but_its_own(dab):
    carrier, nulls = dab
    tag = fm0_tag(2.048e6, 100e3, 170)
    inputs = two_antennas(tag, -19, 90, carrier=carrier)
    clear = {
        payload
        for payload, time in zip(tag.payloads, tag.times, strict=True)
        if not np.any((nulls > time - 1e-4) & (nulls < time + 1.25e-3))
    }
    assert 160 < len(clear) < 170
    packets = run_receiver(inputs, 2.048e6, "umo", settings={"bit_rate": 100e3}).packets
    assert clear <= set(payloads(packets)) <= set(tag.payloads)


@pytest.mark.parametrize("detector", ["best", "paper"])
def test_any_cutting_and_inputs_of_unequal_length(detector):
    tag = fm0_tag(RATE, 1e6, 3, gap=0)
    first, second = two_antennas(tag, -12, 0)
    whole = run_receiver([first, second], RATE, "umo", detector=detector).packets
    longer = [first, np.r_[second, second, second]]
    assert payloads(whole) == tag.payloads
    assert run_receiver(longer, RATE, "umo", detector=detector, chunk=37).packets == whole


@pytest.mark.parametrize("poison", [np.nan, np.inf, 1e30, 1e9, 0])
def test_it_recovers_from_any_sample(poison):
    tag = fm0_tag(RATE, 1e6, 1, gap=2000)
    first, second = two_antennas(tag, -15, 90)
    first[500:900], second[700:1500] = poison, poison
    assert tally([first, second], tag) == (1, 0)
