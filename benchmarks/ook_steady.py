# SPDX-License-Identifier: GPL-3.0-or-later
"""How weak a tag `fm0-sensor` reads on a steady carrier, at 1000 bit/s and 90 dB-Hz."""

from steady_signals import RATE, steady

import signals
from support import receive

FRAMES = 200
# label, tag_db, conditions
CASES = [
    ("The tag at 45° to the carrier", -46, {"phase": 45}),
    ("At 90°, in quadrature", -46, {"phase": 90}),
    ("Phase noise, and the tag in phase", -44, {"walk_dbc": -80}),
    ("Phase noise, and the tag in quadrature", -26, {"walk_dbc": -80, "phase": 90}),
    ("", -28, {"walk_dbc": -80, "phase": 90}),
    ("A drift of 2 kHz a second, in quadrature", -40, {"drift": 2e3, "phase": 90}),
]


def main() -> None:
    print("| signal | `tag_db` | right, wrong |\n|---|--:|--:|")
    for seed, (label, tag_db, conditions) in enumerate(CASES):
        tag = signals.sensor_tag(RATE, 1000, FRAMES, seed)
        samples = steady(tag, tag_db, seed=seed, **conditions)
        right, wrong = tag.tally(receive(samples, RATE, settings={"carrier": "steady"})[0])
        print(f"| {label} | {tag_db} | {right / FRAMES:.1%}, {wrong} |", flush=True)
