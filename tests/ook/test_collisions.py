# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags that send at the same time."""

import numpy as np
import pytest
from crowd_signals import RATE, at_random, heard, on_air, tally, together
from gnuradio import backscatter

from support import payloads, receive

STANDARD = "link: ook\nsettings: {carrier: steady}\nframe: standard\n"


@pytest.mark.parametrize(("tags", "least"), [(2, 0.95), (3, 0.9), (5, 0.8)])
def test_tags_that_overlap_by_half_are_read(tags, least):
    samples, sent = together(tags, 20, seed=7)
    packets, outcomes = heard(samples)
    right, wrong = tally(packets, sent)
    assert (right >= least * 20 * tags, wrong) == (True, 0)
    assert outcomes["packet"] == len(packets)
    assert [packet["time"] for packet in packets] == sorted(packet["time"] for packet in packets)


def test_six_tags_that_send_at_random_lose_next_to_nothing():
    samples, sent, share = at_random(6, 20, 2, seed=3)
    right, wrong = tally(heard(samples)[0], sent)
    assert (share > 1 / 3, right >= 0.97 * sum(map(len, sent)), wrong) == (True, True, 0)


def test_each_of_a_crowd_is_told_its_true_loss(write_profile):
    profile = write_profile(
        "link: ook\nsettings: {carrier: steady}\n"
        "frame: {preamble: 0xAA, sync: 0x1ACFFC1D, crc: crc16-ccitt-false,"
        " fields: {header: 24, node: 8, number: 8, value: 16}, sender: node, counter: number}"
    )
    samples, _, _ = at_random(12, 12, 0.5, seed=1)  # so crowded that some are lost
    packets = list(backscatter.decode(profile, samples, sample_rate=RATE))
    rows = backscatter.count_senders(packets)
    for row in rows:
        own = [packet["counter"] for packet in packets if packet["sender"] == row["sender"]]
        assert row["lost"] == max(own) - min(own) + 1 - len(own)
    assert (len(rows), sum(row["lost"] for row in rows) > 0) == (12, True)


def test_the_result_does_not_depend_on_how_the_stream_is_cut():
    samples, _ = together(4, 6, seed=5)
    assert heard(samples, chunk=1500) == heard(samples, chunk=9999) == heard(samples)


def test_no_packet_comes_twice_from_a_long_piece_of_the_stream():
    samples, sent = together(5, 40, seed=5)
    assert tally(heard(samples)[0], sent)[1] == 0


def test_each_has_its_own_time_and_level_and_no_bad_frame_is_left_over():
    starts = [0.2, 0.2133, 0.2471]
    samples, sent = on_air([[each] for each in starts], np.random.default_rng(2), 0.5)
    packets, _ = heard(samples, keep_bad=True)
    assert payloads(packets) == [own[0] for own in sent]
    assert [packet["time"] for packet in packets] == pytest.approx(starts, abs=1e-4)
    for packet in packets:
        assert -35 < packet["path_db"] < -27
        assert abs(packet["clock_error_ppm"]) < 10_500
        assert packet["carrier_offset_hz"] == pytest.approx(7000, abs=2)


def test_a_collision_that_the_input_cuts_off_gives_no_wrong_packet():
    samples, sent = on_air([[0.2], [0.24]], np.random.default_rng(4), 0.33)
    assert payloads(heard(samples)[0]) == sent[0]


def test_tags_that_cannot_be_told_apart_are_counted():
    samples, sent = together(12, 4, seed=1)
    packets, outcomes = heard(samples)
    right, wrong = tally(packets, sent)
    assert wrong == 0
    assert 4 <= outcomes["collision"] <= 48 - right


@pytest.mark.parametrize(
    "fault",
    [{"droop_ms": 3}, {"jitter": 0.1}, {"phase_noise_dbc": -65, "tag_phase": 60}, {"fan_db": -20}],
)
def test_a_lone_tag_with_faults_is_no_collision(fault, write_profile):
    profile = write_profile(STANDARD)
    samples, truth = backscatter.simulate(profile, packets=6, tag_db=-15, cnr_db=50, **fault)
    packets, outcomes = receive(samples, truth["sample_rate"], profile)
    assert payloads(packets) == [frame["payload"].hex() for frame in truth["frames"]]
    assert "collision" not in outcomes


@pytest.mark.parametrize("code", ["manchester", "miller", "nrz"])
def test_a_simulated_crowd_in_another_line_code(code, write_profile):
    profile, settings = write_profile(STANDARD), {"line_code": code}
    samples, truth = backscatter.simulate(profile, packets=2, crowd=3, gap=0.3, seed=2, **settings)
    packets, _ = receive(samples, truth["sample_rate"], profile, settings=settings)
    assert sorted(payloads(packets)) == sorted(frame["payload"].hex() for frame in truth["frames"])
    assert sorted(packet["fields"]["source"] for packet in packets) == [1, 1, 2, 2, 3, 3]


def test_a_sweep_runs_over_the_size_of_a_crowd(write_profile):
    rows = backscatter.sweep(write_profile(STANDARD), {"crowd": [1, 3]}, packets=5, gap=0.3)
    rows = {(row["crowd"], row["detector"]): row for row in rows}
    assert [rows[crowd, "best"]["packets"] for crowd in (1, 3)] == [5, 15]
    assert rows[3, "best"]["per"] < 0.1 < 0.3 < rows[3, "paper"]["per"]
    assert rows[3, "best"]["wrong"] == 0


def test_a_crowd_needs_tags_that_send_by_themselves():
    with pytest.raises(backscatter.InputError, match="crowd is for"):
        backscatter.simulate("gen2", crowd=2)
    with pytest.raises(backscatter.InputError, match="as many `tags`"):
        backscatter.scene(256e3, crowd=2)
