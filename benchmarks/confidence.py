# SPDX-License-Identifier: GPL-3.0-or-later
"""How often a packet without a check is wrong, by the confidence that it states.

    ./run python benchmarks/confidence.py [FRAMES] [ROW]...

FRAMES is for each row, and rows with costly signals send a share of it. A ROW is any part of a
row's name, such as `ucode` or `bursts`. The signals are from the tests' generators, and
`keep_bad` lets every confidence show. Each run draws its own conditions, and a level within 3 dB
of that at which frames begin to be lost; one run in five is 3 to 20 dB above.
"""

import sys
import tempfile
from bisect import bisect_right
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators
from confidence_cases import CASES, UNCHECKED_FRAME

from support import run_receiver

STEPS = (0.8, 0.9, 0.99)


def one_run(name: str, seed: int) -> list[tuple[float, bool]]:
    """Each packet's confidence, and whether it was wrong."""
    rng, case = np.random.default_rng([seed, *name.encode()]), CASES[name]
    excess_db = rng.uniform(3, 20) if seed % 5 == 4 else rng.uniform(-3, 3)
    run = case.draw(rng, case.run_frames, case.limit_db + excess_db)
    with tempfile.TemporaryDirectory() as folder:
        (profile := Path(folder, "tag.yaml")).write_text(f"link: {run.link}\n{UNCHECKED_FRAME}")
        packets = run_receiver(
            run.inputs, run.rate, run.built_in or profile, settings=run.settings, keep_bad=True
        ).packets
    return [(packet["confidence"], not run.tag.tally([packet])[0]) for packet in packets]


def main(frames: str = "2000", *parts: str) -> None:
    names = [name for name in CASES if not parts or any(part in name for part in parts)]
    if not names or not frames.isdigit():
        sys.exit("\n".join(["Give a number of frames, and then parts of these names:", *CASES]))
    print(
        "| link | case | frames | under 0.8 | to 0.9 | to 0.99 | 0.99 or more | of those, wrong |"
    )
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    with ProcessPoolExecutor(2) as pool:
        for name in names:
            case, counts = CASES[name], np.zeros((len(STEPS) + 1, 2), int)
            runs = max(1, round(int(frames) * case.share / case.run_frames))
            for found in pool.map(one_run, [name] * runs, range(runs)):
                for confidence, is_wrong in found:
                    counts[bisect_right(STEPS, confidence)] += (is_wrong, 1)
            cells = " | ".join(f"{wrong} of {total}" for wrong, total in counts)
            share = counts[-1, 0] / max(1, counts[-1, 1])
            link, label = name.split(": ")
            print(
                f"| `{link}` | {label} | {runs * case.run_frames} | {cells} | {share:.2%} |",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
