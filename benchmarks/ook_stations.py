# SPDX-License-Identifier: GPL-3.0-or-later
"""What further stations gain when the tag's phase on each is random, as it is in a room."""

import numpy as np

import signals
from support import receive

RATE, PLACES, FRAMES = 1.44e6, 40, 5
OFFSETS, LEVELS_DB = (0, 400e3, -300e3, -550e3), (0, -3, -6, -9)
COUNTS = (1, 2, 4)


def main() -> None:
    print("| `tag_db` | 1 station | 2 | 4 |\n|--:|--:|--:|--:|")
    for tag_db in (-22, -28, -34):
        tallies = np.zeros((len(COUNTS), 2), int)
        for seed in range(PLACES):
            tag = signals.sensor_tag(RATE, 1000, FRAMES, seed)
            phases = np.random.default_rng(seed).uniform(0, 360, len(OFFSETS))
            stations = list(zip(OFFSETS, LEVELS_DB, phases, strict=True))
            samples = signals.on_stations(tag, RATE, tag_db, stations, seed=seed)
            tallies += [
                tag.tally(receive(samples, RATE, settings={"stations": n})[0]) for n in COUNTS
            ]
        cells = " | ".join(f"{right / PLACES / FRAMES:.0%}, {wrong}" for right, wrong in tallies)
        print(f"| {tag_db} | {cells} |", flush=True)
