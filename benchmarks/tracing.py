# SPDX-License-Identifier: GPL-3.0-or-later
"""How well a trace follows a tag that breathes, turns or is carried."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

from sensing_signals import rms  # noqa: E402
from trace_signals import MOTIONS, capture_of, errors_of, moving, period_of  # noqa: E402

FRAMES, PLACES = 40, 5
KINDS = {
    "`ook`, FM0": "fm0",
    "`subcarrier`, FSK": "fsk",
    "`subcarrier`, 4-FSK": "4-fsk",
    "`subcarrier`, OOK": "ook",
    "`subcarrier`, BPSK": "bpsk",
    "A tag that only toggles": "analog",
    "`gen2`": "gen2",
}


def cell(kind: str, motion: str) -> str:
    period, errors, slips, unmarked = period_of(kind), [], 0, 0
    for seed in range(PLACES):
        degrees = moving(motion, seed)
        _, points = capture_of(kind, FRAMES, degrees, seed).traced()
        own = errors_of(points, degrees, period)
        turns = np.round(own / period)
        errors.extend(own - period * turns)
        has_slipped = np.diff(turns) != 0
        slips += has_slipped.sum()
        unmarked += (has_slipped & (np.diff([each["segment"] for each in points]) == 0)).sum()
    return f"{rms(errors):.1f}°, {slips}" + f" ({unmarked})" * bool(slips)


def main() -> None:
    print(f"| tag | {' | '.join(MOTIONS)} |\n|---|{'--:|' * len(MOTIONS)}")
    for name, kind in KINDS.items():
        print(f"| {name} | {' | '.join(cell(kind, each) for each in MOTIONS)} |", flush=True)


if __name__ == "__main__":
    main()
