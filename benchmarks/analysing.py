# SPDX-License-Identifier: GPL-3.0-or-later
"""How many random tags `analyse` works out, and what a long capture costs it.

./run python benchmarks/analysing.py [--tags N] [--margin DB] [--station RECORDING]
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

import click
import numpy as np
from gnuradio import backscatter
from gnuradio.backscatter.analysis.capture import Capture

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from unknown_tags import UnknownTag, random_tag

from support import collect

LEVELS_DB = (-10.0, 22.0)  # around where the limit is expected


def share_read(tag: UnknownTag, profile_text: str, samples: np.ndarray) -> float:
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        print(profile_text, file=file, flush=True)
        profile = backscatter.load_profile(file.name)
    return tag.share_read(Capture(samples, tag.rate).packets(profile))


def limit_of(tag: UnknownTag) -> float | None:
    """The least level at which the tag's own profile reads 90%, to half a decibel."""
    lost, read = LEVELS_DB
    while read - lost > 0.5:
        level = (lost + read) / 2
        if share_read(tag, tag.profile_text(), tag.samples(level)) >= 0.9:
            read = level
        else:
            lost = level
    return read if read < LEVELS_DB[1] else None


def attempt(margins: tuple[float, ...], station: np.ndarray | None, seed: int) -> Counter[str]:
    tag = random_tag(seed, recorded=station if seed % 2 else None)
    if (limit := limit_of(tag)) is None:
        print(f"seed {seed}: its own profile does not read {tag.about}", flush=True)
        return Counter({"unreadable": 1})
    tally = Counter[str]()
    for margin in margins:
        samples = tag.samples(limit + margin)
        found = backscatter.analyse(samples, sample_rate=tag.rate)
        share = share_read(tag, found[0]["profile_text"], samples) if found else 0
        tally[f"read at {margin:g} dB"] += share >= 0.9
        tally[f"with a further tag at {margin:g} dB"] += len(found) > 1
        if share < 0.9 or len(found) > 1:
            drafts = [(each["settings"], each["frame"], each["packets"]) for each in found]
            print(f"seed {seed}, {margin:g} dB: {share:.0%} of {tag.about} by {drafts}", flush=True)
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
@click.option(
    "--station", metavar="RECORDING", help="A real one at 256 kS/s, for half of the tags on FM."
)
def main(tags: int, first: int, margin: tuple[float, ...], station: str | None) -> None:
    if not tags:
        return long_captures()
    recorded = collect(backscatter.recording_source(station))[2000:] if station else None
    if recorded is not None:
        recorded = (recorded - recorded.mean()) / recorded.std()
    with ProcessPoolExecutor(2) as pool:
        seeds = range(first, first + tags)
        tallies = list(pool.map(partial(attempt, margin, recorded), seeds))
    for what, number in sorted(sum(tallies, Counter()).items()):
        print(f"{number} of {tags} {what}")
    return None


if __name__ == "__main__":
    main()
