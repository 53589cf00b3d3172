# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags whose path is known, and one on a chest that breathes. All in NumPy."""

from dataclasses import dataclass, replace

import numpy as np
from multilevel_signals import m_fsk
from steady_signals import C_N0_DB, steady
from subcarrier_signals import Keyed, keyed

import fm_signals
from room_signals import BIT_RATE, TAG_DB, TONES, TUNING
from signals import noise
from support import receive

SWING, BREATHS_HZ = 0.4, 0.25  # radians to each side
RATE, INTERVAL = 64e3, 0.1
KEYINGS = {
    "fsk": {"modulation": "fsk", "tones": TONES},
    "4-fsk": {"modulation": "fsk", "tones": (4e3, 6e3, 8e3, 10e3)},
    "ook": {"modulation": "ook", "tones": TONES[:1]},
    "bpsk": {"modulation": "bpsk", "tones": TONES[:1]},
    "analog": {"modulation": "analog", "tones": TONES[:1], "deviation": 400, "interval": INTERVAL},
}


def within_quarter_turn(degrees):
    return (np.asarray(degrees) + 90) % 180 - 90


def tag_of(keying, frames, seed=0, size=4, rate=RATE):
    rng, settings = np.random.default_rng(seed), KEYINGS[keying]
    if keying == "analog":
        count, hz = round(frames * INTERVAL * rate), TONES[0] + rng.uniform(-300, 300)
        return Keyed(np.ones(count), [], [], np.arange(count) * hz / rate, rate, 0, hz)
    options = {"seed": seed, "payloads": [rng.bytes(size).hex() for _ in range(frames)]}
    if keying == "4-fsk":
        return m_fsk(settings["tones"], BIT_RATE, rate, frames, **options)
    return keyed(keying, settings["tones"], BIT_RATE, rate, frames, **options)


def heard(keying, tag, tag_db, degrees, seed=0, tuning=TUNING, **faults):
    """The packets. `faults` are those of steady_signals.steady()."""
    square = replace(tag, switch=tag.square())
    samples = steady(square, tag_db, degrees, tuning, rate=tag.rate, seed=seed, **faults)
    settings = {"bit_rate": BIT_RATE, **KEYINGS[keying]}
    return receive(samples, tag.rate, "subcarrier-fsk", settings=settings)[0]


def on_station(audio, path, cn0_db, seed=0):
    """A tag of the fm link. `cn0_db` counts both its sidebands."""
    rate = fm_signals.RATE
    station = fm_signals.modulate(fm_signals.programme(len(audio), rate, seed), rate, 1500)
    switch = 2 / np.pi * fm_signals.modulate(audio, rate, 600e3).real
    deviation = abs(path) / np.pi * np.sqrt(2 * rate / 10 ** (cn0_db / 10))
    return station * (1 + path * switch) + deviation * noise(len(audio), seed)


@dataclass
class Following:
    """In degrees, for each packet that has a phase."""

    errors: np.ndarray  # against the truth in its middle
    bounds: np.ndarray  # Cramér-Rao's, from all that it has in both first sidebands


def follow_breathing(keying, frames, seed, tag_db=TAG_DB, size=4, **faults):
    rest, start = np.random.default_rng([seed, 1]).uniform(0, 2 * np.pi, 2)

    def truth(seconds):
        return np.degrees(rest + SWING * np.sin(2 * np.pi * BREATHS_HZ * seconds + start))

    tag = tag_of(keying, frames, seed, size)
    time = np.arange(len(tag.switch)) / tag.rate
    packets = heard(keying, tag, tag_db, truth(time), seed, **faults)
    phases, starts, lengths = (
        np.array([each[key] for each in packets if each["tag_phase"] is not None])
        for key in ("tag_phase", "time", "duration")
    )
    toggled = np.cumsum(tag.switch, dtype=float) / tag.rate
    seconds = np.interp(starts + lengths, time, toggled) - np.interp(starts, time, toggled)
    energies = 2 / np.pi**2 * 10 ** ((tag_db + C_N0_DB) / 10) * seconds
    errors = within_quarter_turn(phases - truth(starts + lengths / 2))
    return Following(errors, np.degrees(np.sqrt(1 / (2 * energies))))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def column_of(packets, key):
    return np.array([packet[key] for packet in packets])
