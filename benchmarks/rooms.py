# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of its frames that a tag gets through in each room of tests/room_signals.py."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

from room_signals import LINKS, ROOMS, tally_in  # noqa: E402

FRAMES, PLACES = 10, 10  # the tag has another phase in each place


def cell(room: str, link: str) -> str:
    right, wrong = np.sum([tally_in(room, link, FRAMES, seed) for seed in range(PLACES)], axis=0)
    return f"{right / FRAMES / PLACES:.0%}, {wrong}"


def main() -> None:
    print(f"| room | {' | '.join(f'`{link}`' for link in LINKS)} |\n|---|--:|--:|")
    for room in ROOMS:
        print(f"| {room} | {' | '.join(cell(room, link) for link in LINKS)} |", flush=True)


if __name__ == "__main__":
    main()
