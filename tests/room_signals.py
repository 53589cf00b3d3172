# SPDX-License-Identifier: GPL-3.0-or-later
"""A tag in a room that moves and interferes, on a steady carrier at 90 dB-Hz. All in NumPy."""

import tempfile
from pathlib import Path

import numpy as np
from subcarrier_signals import keyed

import signals
from support import receive

RATE, TUNING, TAG_DB, BIT_RATE = 256e3, 7e3, -36, 1000
TONES = (4e3, 6e3)
LINKS = {
    "ook": {"carrier": "steady", "line_code": "fm0"},
    "subcarrier": {"tones": TONES},
}
ROOMS = ("still", "moving", "carried", "walker", "fan", "lamp", "spur", "neighbour", "bursts")


def tag_of(link, frames, rng):
    """The tag, and its switch's waveform."""
    payloads = [rng.bytes(4).hex() for _ in range(frames)]
    if link == "subcarrier":
        tag = keyed("fsk", TONES, BIT_RATE, RATE, frames, payloads=payloads, seed=rng.integers(99))
        return tag, tag.square()
    chips = [signals.fm0(signals.bits_of(signals.standard_frame(each)) + "1") for each in payloads]
    bursts = [(rng.uniform(0.02, 0.06), each, 0.5e-3 / rng.uniform(0.99, 1.01)) for each in chips]
    switch, starts = signals.key([*bursts, (0.03, [], 0)], RATE)
    return signals.Tag(switch, payloads, starts[:-1]), switch


def in_room(room, link, switch, rng, tag_db=TAG_DB, rate=RATE):
    time = np.arange(len(switch)) / rate

    def wave(hertz, db=0):
        return 10 ** (db / 20) * np.exp(2j * np.pi * (hertz * time + rng.random()))

    path, others, added = wave(12 * (room == "moving"), tag_db), 0, 0
    if room == "carried":
        path *= np.exp(30j * np.sin(2 * np.pi * time)) * 10 ** (0.15 * wave(0.7).real)
    elif room == "walker":
        others = sum(wave(8 * np.cos(angle), -10) for angle in rng.uniform(0, np.pi, 16)) / 4
    elif room == "fan":
        others = wave(0, -25) * np.exp(4j * wave(20).real)
    elif room == "lamp":
        others = 0.1 * path / abs(path) * (abs(wave(50).real) > 0.3)
    elif room == "spur":
        others = wave(900 if link == "ook" else TONES[0] + 150, -20)
    elif room == "neighbour":
        others = wave(60e3, 10)
    elif room == "bursts":
        length = round(2e-3 * rate)
        is_on = (rng.random(len(time) // length + 1) < 0.01).repeat(length)[: len(time)]
        added = 10**-0.5 * is_on * signals.noise(len(time), rng.integers(1 << 30))
    noise = signals.noise(len(time), rng.integers(1 << 30)) * np.sqrt(rate / 1e9)
    return 0.2 * (wave(TUNING) * (1 + others + path * switch) + added + noise)


def tally_in(room, link, frames, seed):
    """Right and wrong packets. Only beside a neighbour is the receiver told the tuning."""
    rng = np.random.default_rng([seed, ROOMS.index(room)])
    tag, switch = tag_of(link, frames, rng)
    settings = LINKS[link] | {"bit_rate": BIT_RATE, "offset": TUNING * (room == "neighbour")}
    with tempfile.TemporaryDirectory() as folder:
        (profile := Path(folder, "tag.yaml")).write_text(f"link: {link}\nframe: standard\n")
        samples = in_room(room, link, switch, rng)
        return tag.tally(receive(samples, RATE, profile, settings=settings)[0])
