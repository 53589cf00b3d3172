# SPDX-License-Identifier: GPL-3.0-or-later
"""Each tag's reported loss against the truth, on packets that are drawn from a seed."""

from itertools import accumulate
from random import Random

import pytest
from gnuradio import backscatter
from gnuradio.backscatter.senders import roster, table

GAPS = {
    "steady": lambda random, _: random.gauss(1, 0.002),
    "jittered": lambda random, _: random.uniform(0.75, 1.25),
    "random": lambda random, _: 0.01 + random.expovariate(1),
    "bursts": lambda _, number: 0.1 if number % 10 else 60.9,
}


def packet(time, counter, modulus=256, sender=7, **keys):
    roles = {"sender": sender, "counter": counter % modulus, "counter_modulus": modulus}
    return {"time": time, "duration": 0.005, "payload": b"", "crc_ok": True, **roles, **keys}


def sent(random, kind, frames, modulus=256, **keys):
    times = accumulate(GAPS[kind](random, number) for number in range(frames))
    start = random.randrange(modulus)
    return [packet(time, start + at, modulus, **keys) for at, time in enumerate(times)]


def some_of(random, frames, loss):
    """The first and the last are heard, since nothing shows the losses beyond them."""
    return [frames[0], *(each for each in frames[1:-1] if random.random() > loss), frames[-1]]


def row_of(packets):
    (row,) = backscatter.count_senders(packets)
    return row


@pytest.mark.parametrize("kind", GAPS)
@pytest.mark.parametrize(("modulus", "loss"), [(16, 0.1), (100, 0.3), (256, 0.6), (65536, 0.9)])
def test_the_loss_is_the_true_loss(kind, modulus, loss):
    for seed in range(5):
        random = Random(seed)
        heard = some_of(random, sent(random, kind, 400, modulus), loss)
        row = row_of(heard)
        assert (row["lost"], row["restarts"], row["wrong"]) == (400 - len(heard), 0, 0), seed


@pytest.mark.parametrize(
    ("modulus", "outage"), [(16, 12), (16, 21), (16, 105), (256, 255), (256, 256), (256, 600)]
)
def test_a_steady_period_shows_whole_rounds_of_the_counter(modulus, outage):
    frames = sent(Random(0), "steady", 700, modulus)
    row = row_of(frames[:50] + frames[50 + outage :])
    assert (row["lost"], row["lost_is_exact"], row["repeats"]) == (outage, True, 0)


@pytest.mark.parametrize(("kind", "outage"), [("random", 100), ("steady", 32)])
def test_where_the_time_could_be_a_pause_the_loss_is_marked_as_the_least(kind, outage):
    frames = sent(Random(0), kind, 200, 16)
    row = row_of(frames[:50] + frames[50 + outage :])
    assert (row["lost"], row["lost_is_exact"]) == (outage % 16, False)


@pytest.mark.parametrize("kind", ["steady", "random"])
@pytest.mark.parametrize("pause", [1, 1000.5])
@pytest.mark.parametrize("modulus", [256, 65536])
def test_a_restart_is_no_loss(kind, pause, modulus):
    times = [each["time"] for each in sent(Random(1), kind, 150)]
    heard = [packet(time, at, modulus) for at, time in enumerate(times[:100]) if at != 40]
    heard += [packet(time + pause, at, modulus) for at, time in enumerate(times[100:])]
    row = row_of(heard)
    assert (row["lost"], row["restarts"], row["lost_is_exact"]) == (1, 1, False)


def test_a_frame_is_lost_only_with_all_its_repeats():
    random, frames = Random(2), sent(Random(2), "steady", 200)
    copies = [each | {"time": each["time"] + 0.02 * k} for each in frames for k in range(3)]
    heard = some_of(random, copies, 0.5)
    distinct = len({each["counter"] for each in heard})
    row = row_of(heard)
    assert (row["lost"], row["repeats"]) == (200 - distinct, len(heard) - distinct)


@pytest.mark.parametrize("kind", ["steady", "random"])
@pytest.mark.parametrize("bit", range(8))
def test_a_wrong_counter_costs_only_its_own_frame(kind, bit):
    frames = sent(Random(bit), kind, 150, crc_ok=None, confidence=0.99)
    for at in (20, 63, 100):
        frames[at]["counter"] ^= 1 << bit
    row = row_of(frames)
    assert (row["lost"], row["restarts"], row["wrong"] + row["repeats"]) == (3, 0, 3)


@pytest.mark.parametrize("at", [0, -1])
def test_a_wrong_counter_at_either_end_adds_no_loss(at):
    frames = sent(Random(0), "steady", 30, crc_ok=None, confidence=0.99)
    frames[at]["counter"] ^= 32
    row = row_of(frames)
    assert (row["lost"], row["restarts"], row["wrong"]) == (0, 0, 1)


def test_a_wrong_sender_makes_no_tag():
    frames = sent(Random(0), "steady", 30, crc_ok=None, confidence=0.99)
    frames[9]["sender"] = 5
    with pytest.warns(UserWarning, match="Left out 1 packet whose sender may be a bit error"):
        row = row_of([*frames, packet(40, 0, sender=9, crc_ok=False)])
    assert (row["sender"], row["packets"], row["lost"]) == (7, 29, 1)


def test_packets_that_come_out_of_order_or_over_an_outage_of_the_radio():
    frames = sent(Random(0), "steady", 100, 16)
    frames = [each | {"utc": 1e9 + each["time"]} for each in frames]
    heard = frames[:30] + [each | {"time": each["time"] - 40} for each in frames[70:]]
    heard[10], heard[11] = heard[11], heard[10]
    assert row_of(heard)["lost"] == 40


def test_frames_after_the_last_packet_are_overdue_and_not_lost():
    tags = roster.Roster()
    for each in sent(Random(0), "steady", 20) + sent(Random(0), "random", 20, sender=8):
        tags.add(each)
    heading, steady, at_random, *_ = map(str.split, table.closing_lines(tags, 30.7))
    assert [(row[2], row[-1]) for row in (heading, steady, at_random)] == [
        ("lost", "overdue"),
        ("0", "10"),
        ("0", "0"),
    ]


def test_memory_is_bounded_and_says_so():
    said = []
    tags = roster.Roster(said.append)
    for number in range(3000):
        tags.add(packet(number, number, sender=0))
        tags.add(packet(number, 0, sender=number + 1, crc_ok=number % 2 == 0 or None))
    kept = tags.senders()
    assert (len(kept), kept[0].packets, len(said)) == (1000, 3000, 1)
    assert len(kept[0]._counter._window) <= 64
    assert "Forgot 1001 senders" in table.closing_lines(tags, 3000)[-1]


@pytest.mark.parametrize("given", ["capture.wav", 3, [{"time": 0, "payload": b""}]])
def test_what_is_no_packet_of_a_sender_is_refused(given):
    with pytest.raises(backscatter.InputError, match="packets"):
        backscatter.count_senders(given)
