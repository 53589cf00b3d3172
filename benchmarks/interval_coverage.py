# SPDX-License-Identifier: GPL-3.0-or-later
"""How often the 95% intervals of `sweep` and `evaluate` hold the true error rate.

First on drawn counts, whose truth is exact. Then through the simulator and the receivers, where
the truth is a long sweep with other seeds.
"""

import itertools
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import backscatter
from gnuradio.backscatter.measure.sweep.rows import Row, figures_of
from gnuradio.backscatter.measure.tally import Tally

TRIALS, FRAMES, BITS = 500, 20, 32
RUN_COUNTS = (1, 2, 3, 10, 30)
TRUE_RATES = (0.002, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99)
# Half of the frames that fail are lost, and the others have one wrong bit.
BER_OVER_PER = (1 / 2 + 1 / BITS) / 2

PROFILE, PAYLOAD, REPEATS, TRUTH_PACKETS = "fm0-sensor", "53c5", 100, 10_000
OFFICE = {"distance": 10, "site": "office", "radio": "rtl-sdr"}
ECHOES, NO_ECHOES = {"tag_db": -20}, {"tag_db": -38, "echoes": 0}


@dataclass(frozen=True)
class Model:
    name: str
    correlation: float  # between the fates of two frames of one run
    by_run: bool
    lengths: Sequence[int] = (FRAMES,)

    def draw(self, random: np.random.Generator, runs: int, rate: float) -> list[Tally]:
        if self.correlation == 1:
            chances = (random.random(runs) < rate).astype(float)
        elif self.correlation:
            weight = 1 / self.correlation - 1
            chances = random.beta(weight * rate, weight * (1 - rate), runs)
        else:
            chances = np.full(runs, rate)
        lengths = random.choice(self.lengths, runs)
        failed = random.binomial(lengths, chances)
        lost = random.binomial(failed, 0.5)
        return list(map(counted, lengths.tolist(), failed.tolist(), lost.tolist()))


MODELS = (
    Model("One channel, independent frames", 0, by_run=False),
    Model("One channel, runs that differ a little", 0.03, by_run=False),
    Model("Places that are good or bad by degrees", 0.5, by_run=True),
    Model("Places that work or fail as a whole", 1, by_run=True),
    Model("The same, with 10 to 300 frames each", 1, by_run=True, lengths=(10, 30, 100, 300)),
)


def counted(frames: int, failed: int, lost: int) -> Tally:
    errors = failed - lost + lost * BITS / 2
    squares = failed - lost + lost * (BITS / 2) ** 2
    return Tally(frames, frames - failed, bits=frames * BITS, errors=errors, squared_errors=squares)


def coverage(rows: Sequence[Row], truth: Mapping[str, float]) -> list[float]:
    return [
        sum(row[f"{key}_low"] <= truth[key] <= row[f"{key}_high"] for row in rows) / len(rows)
        for key in ("per", "ber")
    ]


def on_drawn_counts() -> None:
    random = np.random.default_rng(0)
    print(
        "| drawn counts | PER, worst | PER, mean | BER, worst | BER, mean |\n|---|--:|--:|--:|--:|"
    )
    for model in MODELS:
        shares = [
            coverage(
                [figures_of(model.draw(random, runs, rate), model.by_run) for _ in range(TRIALS)],
                {"per": rate, "ber": rate * BER_OVER_PER},
            )
            for runs, rate in itertools.product(RUN_COUNTS, TRUE_RATES)
        ]
        cells = [f"{min(each):.1%} | {np.mean(each):.1%}" for each in zip(*shares, strict=True)]
        print(f"| {model.name} | {' | '.join(cells)} |", flush=True)


def swept(scene: Mapping[str, Any], detector: str, packets: int, seed: int) -> Row:
    (key, value), *others = scene.items()
    options = {"packets": packets, "detectors": detector, "payloads": PAYLOAD, "seed": seed}
    return backscatter.sweep(PROFILE, {key: [value]}, **options, **dict(others))[0]


def evaluated(scene: Mapping[str, Any], detector: str, packets: int, seed: int) -> Row:
    seeds = np.random.default_rng(seed).integers(2**32, size=packets // FRAMES)
    with tempfile.TemporaryDirectory() as folder:
        runs = [{"file": Path(folder, f"{each}.cf32")} for each in seeds]
        for run, each in zip(runs, seeds.tolist(), strict=True):
            samples, truth = backscatter.simulate(
                PROFILE, packets=FRAMES, payloads=PAYLOAD, seed=each, **scene
            )
            samples.tofile(run["file"])
        options = {"sent": FRAMES, "detectors": detector, "sample_rate": truth["sample_rate"]}
        return backscatter.evaluate(PROFILE, runs, expect=PAYLOAD, **options)[0]


def end_to_end() -> None:
    cases: list[tuple[str, Callable[..., Row], Mapping[str, Any], str, int]] = [
        ("`sweep`, 2 places in an office", swept, OFFICE, "best", 2),
        ("`sweep`, 3 draws of the echoes, `paper`", swept, ECHOES, "paper", 3),
        ("`sweep`, 3 runs without echoes", swept, NO_ECHOES, "best", 3),
        ("`evaluate`, 3 places in an office", evaluated, OFFICE, "best", 3),
        ("`evaluate`, 1 recording without echoes", evaluated, NO_ECHOES, "best", 1),
    ]
    print("\n| end to end | true PER | PER | BER |\n|---|--:|--:|--:|")
    for name, measure, scene, detector, runs in cases:
        truth = swept(scene, detector, TRUTH_PACKETS, seed=10**6)
        rows = [measure(scene, detector, runs * FRAMES, seed) for seed in range(REPEATS)]
        cells = " | ".join(f"{share:.0%}" for share in coverage(rows, truth))
        print(f"| {name} | {truth['per']:.2g} | {cells} |", flush=True)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "no recording has a right packet")
    on_drawn_counts()
    end_to_end()
