# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags whose paths move in known ways, and the errors of their traces. All in NumPy."""

from dataclasses import dataclass, replace

import numpy as np
from gen2_signals import Exchange
from gnuradio import backscatter
from sensing_signals import BREATHS_HZ, KEYINGS, RATE, SWING, tag_of
from steady_signals import steady

import signals
from room_signals import BIT_RATE, TAG_DB, TUNING

GEN2_RATE, POLL_SECONDS = 1e6, 5e-3
TOGGLED_INTERVAL = 0.04
MOTIONS = {  # radians
    "breathing": lambda seconds: SWING * np.sin(2 * np.pi * BREATHS_HZ * seconds),
    "turning": lambda seconds: 2 * np.pi * 12 * seconds,
    "carried": lambda seconds: 30 * np.sin(2 * np.pi * seconds),
}


@dataclass
class Capture:
    profile: object
    samples: np.ndarray
    rate: float

    def traced(self, **options):
        """The packets and the points."""
        points = []
        options |= {"sample_rate": self.rate, "trace": points.append}
        return list(backscatter.decode(self.profile, self.samples, **options)), points


def moving(motion, seed=0):
    """Degrees at each time."""
    rest, start = np.random.default_rng([seed, 1]).uniform(0, 2 * np.pi, 2)
    return lambda seconds: np.degrees(rest + MOTIONS[motion](seconds + start))


def ook_profile(**settings):
    settings = {"carrier": "steady", "line_code": "fm0", "bit_rate": BIT_RATE, **settings}
    standard = backscatter.load_profile("subcarrier-fsk").frame
    return replace(backscatter.load_profile("fm0-sensor", **settings), frame=standard)


def ook_tag(frames, seed=0, frame=signals.standard_frame):
    rng = np.random.default_rng(seed)
    payloads = [rng.bytes(4).hex() for _ in range(frames)]
    chips = [signals.fm0(signals.bits_of(frame(each)) + "1") for each in payloads]
    bursts = [(rng.uniform(0.02, 0.06), each, 0.5e-3 / rng.uniform(0.99, 1.01)) for each in chips]
    switch, starts = signals.key([*bursts, (0.03, [], 0)], RATE)
    return signals.Tag(switch, payloads, starts[:-1])


def capture_of(kind, frames, degrees, seed=0, tag_db=TAG_DB, **faults):
    """`kind` is `fm0` on the ook link, `gen2`, or one of the subcarrier link's KEYINGS."""
    if kind == "gen2":
        return polled(frames, [degrees], seed)
    if kind == "fm0":
        profile, tag = ook_profile(), ook_tag(frames, seed)
    else:
        settings = {"bit_rate": BIT_RATE, **KEYINGS[kind], "interval": TOGGLED_INTERVAL}
        profile = backscatter.load_profile("subcarrier-fsk", **settings)
        tag = tag_of(kind, frames, seed)
        tag = replace(tag, switch=tag.square())
    time = np.arange(len(tag.switch)) / RATE
    level = tag_db(time) if callable(tag_db) else tag_db
    samples = steady(tag, level, degrees(time), TUNING, rate=RATE, seed=seed, **faults)
    return Capture(profile, samples, RATE)


class _MovingExchange(Exchange):
    def read_moving(self, tag, degrees):
        """Its path changes with each half period."""
        self.read(tag)
        for at in (-2, -1):
            _, edges, levels = self.replies[at]
            turns = np.exp(1j * np.radians(degrees((edges[1:] + edges[:-1]) / 2)))
            self.replies[at] = (abs(tag.path), edges, levels * turns)


def polled(reads, motions, seed=0, hop_at=None):
    """Gen2 tags at -30 dB, which are read in turn. The EPC of each is its number, 12 times."""
    air = _MovingExchange(blf=250e3, m=4, tari=6.25e-6, one=2, seed=seed)
    tags = [replace(air.tag(), epc=bytes([number] * 12)) for number in range(len(motions))]
    for read in range(reads):
        air.time = max(air.time, read * POLL_SECONDS)
        if read == hop_at:
            air.hop(200e3)
        air.query()
        air.read_moving(tags[read % len(tags)], motions[read % len(tags)])
    return Capture("gen2", air.samples(GEN2_RATE, eb_n0_db=20), GEN2_RATE)


def errors_of(points, degrees, period):
    """Only the whole periods of the first point are taken out, so a missed turn shows."""
    errors = np.array([each["tag_phase"] - degrees(each["time"]) for each in points])
    return errors - period * round(errors[0] / period)


def period_of(kind):
    return 360 if kind in ("fm0", "gen2") else 180
