# SPDX-License-Identifier: GPL-3.0-or-later
"""How many frames are read when `ook` tags collide: ./run python benchmarks/crowds.py [SEED]"""

import sys
import time
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

from crowd_signals import at_random, heard, tally, together

from room_signals import RATE

ROUNDS = 100


def row(label: str, samples: Any, sent: list[list[str]]) -> str:
    start = time.process_time()
    packets, outcomes = heard(samples)
    cpu = (time.process_time() - start) * RATE / len(samples)
    (right, wrong), frames = tally(packets, sent), sum(map(len, sent))
    counted = f"{outcomes.get('collision', 0)} of {frames - right}"
    return f"| {label} | {frames} | {right / frames:.1%} | {wrong} | {counted} | {cpu:.2f} |"


def main(seed: int = 1000) -> None:
    print("| tags | frames | read | wrong | losses counted as collisions | CPU seconds a second |")
    print("|---|--:|--:|--:|--:|--:|")
    for tags in (1, 2, 3, 5, 7):
        print(row(f"{tags} together", *together(tags, ROUNDS, seed)), flush=True)
    samples, sent, share = at_random(6, 120, 1.8, seed)
    print(row(f"6 at random, with {share:.0%} colliding", samples, sent))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
