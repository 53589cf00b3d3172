# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of frames that M-FSK and `pam4-sensor` get through, and their wrong packets.

    ./run python benchmarks/multilevel.py [STATION.cs16]

The signals are the tests' own, from NumPy. STATION is a recording of one at 256 kS/s.
"""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

from multilevel_signals import FSK_BIT_RATE, FSK_RATE, FSK_TONES, m_fsk, pam4_sensor
from subcarrier_signals import on_carrier

import signals
from support import receive

RUNS, FRAMES_PER_RUN = 4, 25
# The tones, and the levels of Eb/N0 in dB.
FSK_CASES = [
    (FSK_TONES, (11, 8, 7, 6)),
    (tuple(20e3 + 1e3 * k for k in range(8)), (9, 6, 5)),
    (tuple(20e3 + 1e3 * k for k in range(16)), (8, 5, 4)),
]
STATION_RATE, START_UP_SAMPLES, TAG_DB = 256e3, 1000, (-17, -20, -26)


def row(
    label: str, make: Callable[[int], Any], rate: float, profile: str, settings: Mapping[str, Any]
) -> None:
    totals = {"best": np.zeros(2, int), "paper": np.zeros(2, int)}
    for tag, samples in map(make, range(RUNS)):
        for detector, total in totals.items():
            heard, _ = receive(samples, rate, profile, settings=settings, detector=detector)
            total += tag.tally(heard)
    cells = (f"{right / RUNS / FRAMES_PER_RUN:.0%}, {wrong}" for right, wrong in totals.values())
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def fsk(tones: tuple[float, ...], eb_n0_db: float, seed: int) -> Any:
    """Each run has its own phase, tuning error and clock, which is up to 0.8% off."""
    phase, tuning, clock = np.random.default_rng(seed).uniform(-1, 1, 3)
    speed = 1 + 0.008 * clock
    own = [speed * tone for tone in tones]
    tag = m_fsk(own, speed * FSK_BIT_RATE, FSK_RATE, FRAMES_PER_RUN, seed=seed, clock=0)
    return tag, on_carrier(tag, eb_n0_db, phase=180 * phase, tuning=2e3 * tuning, seed=seed)


def sensor(station: Any, tag_db: float, seed: int) -> Any:
    """Every other run has the levels upside down."""
    tag, phase = pam4_sensor(FRAMES_PER_RUN, STATION_RATE, seed), 180 * (seed % 2)
    if station is None:
        echoes = [(0.2j, 4e-6)]
        return tag, signals.on_station(tag, STATION_RATE, tag_db, phase, seed=seed, echoes=echoes)
    return tag, signals.reflect(station, tag, tag_db, phase)


def main() -> None:
    print("| tones | Eb/N0, dB | `best` | `paper` |\n|--:|--:|--:|--:|")
    for tones, levels in FSK_CASES:
        for level in levels:
            make = partial(fsk, tones, level)
            row(f"{len(tones)} | {level}", make, FSK_RATE, "subcarrier-fsk", {"tones": tones})
    stations = {"Simulated": None}
    for path in sys.argv[1:]:
        counts = np.fromfile(path, "<i2").astype(np.float32)
        stations["Real"] = counts.view(np.complex64)[START_UP_SAMPLES:]
    print("\n| station | `tag_db` | `best` | `paper` |\n|---|--:|--:|--:|")
    for name, station in stations.items():
        for level in TAG_DB:
            make = partial(sensor, station, level)
            row(f"{name} | {level}", make, STATION_RATE, "pam4-sensor", {})


if __name__ == "__main__":
    main()
