# SPDX-License-Identifier: GPL-3.0-or-later
"""How many frames are read when tags collide: ./run python benchmarks/crowds.py [SEED]"""

import sys
import time
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

from crowd_signals import KEYINGS, at_random, heard, tally, together

from room_signals import RATE

ROUNDS = 100


def row(label: str, keying: str | None, samples: Any, sent: list[list[str]]) -> str:
    start = time.process_time()
    packets, outcomes = heard(samples, keying)
    cpu = (time.process_time() - start) * RATE / len(samples)
    (right, wrong), frames = tally(packets, sent), sum(map(len, sent))
    counted = f"{outcomes.get('collision', 0)} of {frames - right}"
    label = f"{keying or '`ook`'} | {label}"
    return f"| {label} | {frames} | {right / frames:.1%} | {wrong} | {counted} | {cpu:.2f} |"


def main(seed: int = 1000) -> None:
    print("| keying | tags | frames | read | wrong | losses counted as collisions | CPU |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for keying in (None, *KEYINGS):
        for tags in (2, 3, 5) if keying else (2, 3, 5, 7):
            print(
                row(f"{tags} together", keying, *together(tags, ROUNDS, seed, keying)), flush=True
            )
        if keying in (None, "FSK"):
            samples, sent, share = at_random(6, 120, 1.8, seed, keying)
            print(row(f"6 at random, with {share:.0%} colliding", keying, samples, sent))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
