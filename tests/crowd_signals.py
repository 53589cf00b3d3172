# SPDX-License-Identifier: GPL-3.0-or-later
"""Several tags at once, on the steady carrier of `room_signals`. All in NumPy."""

import tempfile
from pathlib import Path

import numpy as np
from subcarrier_signals import Keyed

import signals
from room_signals import BIT_RATE, LINKS, RATE, TONES, TUNING
from support import payloads, receive

FRAME_SECONDS = 114 / BIT_RATE


# Each has the settings of a `subcarrier` tag. "Two oscillators" run on while the other is used.
KEYINGS = {
    "FSK": {"tones": TONES},
    "FSK from two oscillators": {"tones": (30.3e3, 45.7e3)},
    "FSK with close tones": {"tones": (4e3, 5e3)},
    "OOK": {"modulation": "ook", "tones": (20e3,)},
    "BPSK": {"modulation": "bpsk", "tones": (20e3,)},
}


def switch_of(keying, payload, time, rng):
    """`time` is by the tag's clock, from the frame's start."""
    bits = signals.bits_of(signals.standard_frame(payload))
    if not keying:
        chips = np.array(signals.fm0(bits + "1"))
        return chips[(time[time < len(chips) / 2 / BIT_RATE] * 2 * BIT_RATE).astype(int)]
    time = time[time < len(bits) / BIT_RATE]
    chips = np.array([int(bit) for bit in bits])[(time * BIT_RATE).astype(int)]
    tones = np.array(KEYINGS[keying]["tones"])
    used = chips * (len(tones) == 2)
    turns = np.cumsum(tones[used]) * (time[1] - time[0]) + rng.random()
    if keying == "FSK from two oscillators":
        turns = tones[used] * time + rng.random(2)[used]
    tag = Keyed(chips if keying == "OOK" else 1, [], [], turns + chips / 2 * (keying == "BPSK"))
    tag.rate, tag.highest = RATE, 1.01 * max(tones)
    return tag.square()


def on_air(starts, rng, seconds, keying=None):
    """`starts` has each tag's times. Gives the samples, and each tag's payloads.

    A payload begins with the number of its tag and of its frame.
    """
    time = np.arange(round(seconds * RATE)) / RATE
    paths, sent = np.ones(len(time), complex), []
    for tag, own in enumerate(starts):
        path = 10 ** (rng.uniform(-34, -28) / 20) * np.exp(2j * np.pi * rng.random())
        speed = rng.uniform(0.99, 1.01)
        sent.append(
            [f"{tag % 256:02x}{at % 256:02x}{rng.bytes(4)[2:].hex()}" for at in range(len(own))]
        )
        for start, payload in zip(own, sent[-1], strict=True):
            first, end = np.searchsorted(time, [start, start + 1.1 * FRAME_SECONDS])
            switch = switch_of(keying, payload, (time[first:end] - start) * speed, rng)
            paths[first : first + len(switch)] += path * switch
    noise = signals.noise(len(time), rng.integers(1 << 30)) * np.sqrt(RATE / 1e9)
    return 0.2 * (np.exp(2j * np.pi * (TUNING * time + rng.random())) * paths + noise), sent


def together(tags, rounds, seed, keying=None):
    """In each round, new tags all begin within 50 ms."""
    rng = np.random.default_rng([seed, tags])
    starts = [[0.2 + 0.25 * at + rng.uniform(0, 0.05)] for at in range(rounds) for _ in range(tags)]
    return on_air(starts, rng, 0.25 + 0.25 * rounds, keying)


def at_random(tags, seconds, mean_pause, seed, keying=None):
    """Also gives the share of the frames that overlap another."""
    rng = np.random.default_rng([seed, tags])
    starts = []
    for _ in range(tags):
        times = np.cumsum(1.2 * FRAME_SECONDS + rng.exponential(mean_pause, int(seconds * 10)))
        starts.append(times[times < seconds - 2 * FRAME_SECONDS])
    is_near = np.diff(np.sort(np.concatenate(starts))) < 112 / BIT_RATE
    return *on_air(starts, rng, seconds, keying), np.mean(
        np.r_[is_near, False] | np.r_[False, is_near]
    )


def heard(samples, keying=None, **options):
    """The packets and the outcomes."""
    with tempfile.TemporaryDirectory() as folder:
        link = "subcarrier" if keying else "ook"
        (profile := Path(folder, "tag.yaml")).write_text(f"link: {link}\nframe: standard\n")
        return receive(
            samples, RATE, profile, settings=KEYINGS.get(keying, LINKS["ook"]), **options
        )


def tally(packets, sent):
    """Right and wrong packets. One that comes twice is wrong."""
    right = set(payloads(packets)) & {payload for own in sent for payload in own}
    return len(right), len(packets) - len(right)
