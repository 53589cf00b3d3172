# SPDX-License-Identifier: GPL-3.0-or-later
"""Several tags at once, on the steady carrier of `room_signals`. All in NumPy."""

import tempfile
from pathlib import Path

import numpy as np

import signals
from room_signals import BIT_RATE, LINKS, RATE, TUNING
from support import payloads, receive

CHIP = 0.5 / BIT_RATE
FRAME_SECONDS = 114 / BIT_RATE


def on_air(starts, rng, seconds):
    """`starts` has each tag's times. Gives the samples, and each tag's payloads.

    A payload begins with the number of its tag and of its frame.
    """
    time = np.arange(round(seconds * RATE)) / RATE
    paths, sent = np.ones(len(time), complex), []
    for tag, own in enumerate(starts):
        path = 10 ** (rng.uniform(-34, -28) / 20) * np.exp(2j * np.pi * rng.random())
        chip = CHIP / rng.uniform(0.99, 1.01)
        sent.append(
            [f"{tag % 256:02x}{at % 256:02x}{rng.bytes(4)[2:].hex()}" for at in range(len(own))]
        )
        for start, payload in zip(own, sent[-1], strict=True):
            chips = np.array(signals.fm0(signals.bits_of(signals.standard_frame(payload)) + "1"))
            span = slice(*np.searchsorted(time, [start, start + len(chips) * chip]))
            paths[span] += path * chips[((time[span] - start) / chip).astype(int)]
    noise = signals.noise(len(time), rng.integers(1 << 30)) * np.sqrt(RATE / 1e9)
    return 0.2 * (np.exp(2j * np.pi * (TUNING * time + rng.random())) * paths + noise), sent


def together(tags, rounds, seed):
    """In each round, new tags all begin within 50 ms."""
    rng = np.random.default_rng([seed, tags])
    starts = [[0.2 + 0.25 * at + rng.uniform(0, 0.05)] for at in range(rounds) for _ in range(tags)]
    return on_air(starts, rng, 0.25 + 0.25 * rounds)


def at_random(tags, seconds, mean_pause, seed):
    """Also gives the share of the frames that overlap another."""
    rng = np.random.default_rng([seed, tags])
    starts = []
    for _ in range(tags):
        times = np.cumsum(1.2 * FRAME_SECONDS + rng.exponential(mean_pause, int(seconds * 10)))
        starts.append(times[times < seconds - 2 * FRAME_SECONDS])
    is_near = np.diff(np.sort(np.concatenate(starts))) < 112 / BIT_RATE
    return *on_air(starts, rng, seconds), np.mean(np.r_[is_near, False] | np.r_[False, is_near])


def heard(samples, **options):
    """The packets and the outcomes."""
    with tempfile.TemporaryDirectory() as folder:
        (profile := Path(folder, "tag.yaml")).write_text("link: ook\nframe: standard\n")
        return receive(samples, RATE, profile, settings=LINKS["ook"], **options)


def tally(packets, sent):
    """Right and wrong packets. One that comes twice is wrong."""
    right = set(payloads(packets)) & {payload for own in sent for payload in own}
    return len(right), len(packets) - len(right)
