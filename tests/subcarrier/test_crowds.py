# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags that send on the same tones at the same time."""

import numpy as np
import pytest
from crowd_signals import KEYINGS, RATE, at_random, heard, on_air, tally, together
from gnuradio import backscatter
from subcarrier_signals import keyed, noise_for, tone

from support import payloads, receive


@pytest.mark.parametrize("keying", KEYINGS)
def test_three_tags_that_overlap_by_half_are_read(keying):
    samples, sent = together(3, 10, seed=7, keying=keying)
    packets, outcomes = heard(samples, keying)
    right, wrong = tally(packets, sent)
    assert (right >= 24, wrong) == (True, 0)
    assert outcomes["packet"] == len(packets)
    assert [packet["time"] for packet in packets] == sorted(packet["time"] for packet in packets)


def test_six_tags_that_send_at_random_lose_next_to_nothing():
    samples, sent, share = at_random(6, 20, 2, seed=3, keying="FSK")
    right, wrong = tally(heard(samples, "FSK")[0], sent)
    assert (share > 1 / 3, right >= 0.95 * sum(map(len, sent)), wrong) == (True, True, 0)


def test_the_result_does_not_depend_on_how_the_stream_is_cut():
    samples, _ = together(4, 4, seed=5, keying="FSK")
    assert heard(samples, "FSK", chunk=1500) == heard(samples, "FSK")


def test_each_has_its_own_path():
    paths, total = {-28: 25, -32: -50}, np.ones(round(0.5 * RATE), complex)
    for level, phase in paths.items():
        tag = keyed("fsk", KEYINGS["FSK"]["tones"], 1000, RATE, 1, seed=-level, gap=(100, 140))
        wave = tag.square()[: len(total)]
        total[: len(wave)] += 10 ** (level / 20) * np.exp(1j * np.radians(phase)) * wave
    tag.switch = total
    packets, _ = heard(
        0.2 * (total * tone(len(total), 7e3, RATE) + noise_for(tag, 1, 60, 0)), "FSK"
    )
    packets.sort(key=lambda packet: -packet["path_db"])
    assert [packet["path_db"] for packet in packets] == pytest.approx(list(paths), abs=0.7)
    assert [packet["tag_phase"] for packet in packets] == pytest.approx([*paths.values()], abs=4)
    for packet, level in zip(packets, paths, strict=True):
        # Each sideband has 1/π of the path. What is left of the other tag counts as noise.
        assert -5 < packet["ebn0_db"] - (60 + level + 10 * np.log10(2 / np.pi**2)) < 1.5


def test_tags_that_cannot_be_told_apart_are_counted():
    samples, sent = together(9, 3, seed=1, keying="FSK")
    packets, outcomes = heard(samples, "FSK")
    right, wrong = tally(packets, sent)
    assert wrong == 0
    assert 3 <= outcomes["collision"] <= 27 - right


def test_a_collision_that_the_input_cuts_off_gives_no_wrong_packet():
    samples, sent = on_air([[0.2], [0.24]], np.random.default_rng(4), 0.5, "FSK")
    assert payloads(heard(samples[: round(0.33 * RATE)], "FSK")[0]) == sent[0]


@pytest.mark.parametrize(
    "settings",
    [{"line_code": "manchester"}, {"carrier": "fm", "tones": (400e3, 420e3), "bit_rate": 4000}],
)
def test_a_simulated_crowd(settings):
    samples, truth = backscatter.simulate(
        "subcarrier-fsk", packets=2, crowd=2, gap=0.06, seed=2, tag_db=-20, **settings
    )
    sent = sorted(frame["payload"].hex() for frame in truth["frames"])
    rate = truth["sample_rate"]
    assert sorted(payloads(receive(samples, rate, "subcarrier-fsk", settings=settings)[0])) == sent
    first, second = sorted(truth["frames"], key=lambda frame: frame["time"])[:2]
    assert second["time"] < first["time"] + 0.8 * first["duration"]


@pytest.mark.parametrize("fault", [{"jitter": 0.1}, {"fan_db": -20}, {"tag_db": -3}])
def test_a_lone_tag_with_faults_is_no_collision(fault):
    samples, truth = backscatter.simulate("subcarrier-fsk", packets=6, **{"tag_db": -15, **fault})
    packets, outcomes = receive(samples, truth["sample_rate"], "subcarrier-fsk")
    assert payloads(packets) == [frame["payload"].hex() for frame in truth["frames"]]
    assert "collision" not in outcomes
