# SPDX-License-Identifier: GPL-3.0-or-later
"""How many random tags `analyse` works out, and what a long capture costs it.

./run python benchmarks/analysing.py [--tags N] [--margin DB] [--jobs N] [--station RECORDING]
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
from gnuradio import backscatter
from gnuradio.backscatter.analysis.capture import Capture

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from unknown_tags import UnknownTag, random_tag

from support import collect

LEVELS_DB = (-10.0, 22.0)  # around where the limit is expected
STRONG_DB, FRAMES = (10, 40), (3, 3, 4, 6, 12)


def decoded(tag: UnknownTag, text: str, samples: np.ndarray) -> tuple[Any, list[Any]]:
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        print(text, file=file, flush=True)
        profile = backscatter.load_profile(file.name)
    return profile, Capture(samples, tag.rate).packets(profile)


def limit_of(tag: UnknownTag) -> float | None:
    """The least level at which the tag's own profile reads 90%, to half a decibel."""
    lost, read = LEVELS_DB
    while read - lost > 0.5:
        level = (lost + read) / 2
        if tag.share_read(decoded(tag, tag.profile_text(), tag.samples(level))[1]) >= 0.9:
            read = level
        else:
            lost = level
    return read if read < LEVELS_DB[1] else None


def graded(tag: UnknownTag, samples: np.ndarray, row: str, seed: int) -> Counter[str]:
    found, grade = backscatter.analyse(samples, sample_rate=tag.rate), "no draft"
    if found:
        profile, packets = decoded(tag, found[0]["profile_text"], samples)
        grade = "read" if tag.share_read(packets) >= 0.9 else "true chips, but not the payloads"
        grade = grade if tag.is_true(profile, packets) else "wrong"
    if grade in ("wrong", "no draft") or len(found) > 1:
        drafts = [(each["settings"], each["frame"], each["packets"]) for each in found]
        print(f"seed {seed}, {row}: {grade} for {tag.about}: {drafts}", flush=True)
    return Counter({f"{row}: {grade}": 1, f"{row}: with a further tag": int(len(found) > 1)})


def strong_tag(seed: int, station: np.ndarray | None) -> tuple[UnknownTag, np.ndarray]:
    """As on a bench: it sends a few frames, and half of these tags send one payload only."""
    rng = np.random.default_rng([seed, 1])
    tag = random_tag(seed, int(rng.choice(FRAMES)), station, is_constant=rng.random() < 0.5)
    return tag, tag.strong_samples(rng.uniform(*STRONG_DB))


def attempt(margins: tuple[float, ...], station: np.ndarray | None, seed: int) -> Counter[str]:
    station = station if seed % 2 else None
    tally = graded(*strong_tag(seed, station), "strong", seed)
    tag = random_tag(seed, recorded=station)
    if (limit := limit_of(tag)) is None:
        print(f"seed {seed}: its own profile does not read {tag.about}", flush=True)
        return tally + Counter({"unreadable": 1})
    for margin in margins:
        tally += graded(tag, tag.samples(limit + margin), f"{margin:g} dB", seed)
    return tally


def long_captures() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, packets in (("fm0-sensor", 195), ("subcarrier-fsk", 125), ("tv-ambient", 75)):
            path = f"{folder}/{name}.sigmf-data"
            simulate = ["simulate", name, path, "--rate=2.4M", f"--packets={packets}"]
            subprocess.run(["gr_backscatter", *simulate], check=True, capture_output=True)
            start = time.perf_counter()
            subprocess.run(
                ["gr_backscatter", "analyse", path, "--duration=10"],
                check=True,
                capture_output=True,
            )
            megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
            print(
                f"10 s of {name} at 2.4 MS/s: {time.perf_counter() - start:.1f} s, and so "
                f"far at most {megabytes:.0f} MB",
                flush=True,
            )


@click.command()
@click.option("--tags", default=200, help="With 0, only the long captures are timed.")
@click.option("--first", default=0, help="The first tag's seed.")
@click.option("--margin", default=(7.0, 3.0), multiple=True, help="Above the limit, in dB.")
@click.option("--jobs", default=2)
@click.option(
    "--station", metavar="RECORDING", help="A real one at 256 kS/s, for half of the tags on FM."
)
def main(tags: int, first: int, margin: tuple[float, ...], jobs: int, station: str | None) -> None:
    if not tags:
        return long_captures()
    recorded = collect(backscatter.recording_source(station))[2000:] if station else None
    if recorded is not None:
        recorded = (recorded - recorded.mean()) / recorded.std()
    with ProcessPoolExecutor(jobs) as pool:
        seeds = range(first, first + tags)
        tallies = list(pool.map(partial(attempt, margin, recorded), seeds))
    for what, number in sorted(sum(tallies, Counter()).items()):
        print(f"{what}: {number} of {tags}")
    return None


if __name__ == "__main__":
    main()
