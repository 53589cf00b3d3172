# SPDX-License-Identifier: GPL-3.0-or-later
"""The CPU that a user's own profile takes, on its tag and on what is not its tag.

    ./run python benchmarks/any_profile.py [PROFILES] [FIRST SEED]

Each profile is drawn from tests/frames/random_profiles.py, with a sync word of 8 to 32 bits and a
rate of up to 10 kbit/s. The carrier is steady, at 256 kS/s and 90 dB-Hz.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from random import Random

import numpy as np
import yaml
from gnuradio import backscatter
from gnuradio.backscatter.links.interface import Profile

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

from frames.random_profiles import random_profile  # noqa: E402
from steady_signals import RATE, steady  # noqa: E402

import signals  # noqa: E402
from support import collect, receive  # noqa: E402

SECONDS = 2  # since a long frame may spend its whole allowance at its start
SYNCS = ("0xD3", "0xD391", "0x2DD4", "0x2DD4B5", "0x1ACFFC1D")
INPUTS = ("its own tag", "noise", "a dimmer", "another profile's tag")


def drawn(seed: int) -> Profile:
    random, text = Random(f"rate {seed}"), yaml.safe_load(random_profile(seed))
    text["frame"]["sync"] = random.choice(SYNCS)
    text["settings"] |= {
        "carrier": "steady",
        "bit_rate": random.choice([1000, 2400, 4800, 10_000, 10_000]),
        "clock_tolerance": random.choice([0.01, 0.03]),
    }
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "tag.yaml")).write_text(yaml.safe_dump(text, sort_keys=False))
        return backscatter.load_profile(path)


def switch_of(profile: Profile, seed: int, sent: list[bytes]) -> np.ndarray:
    tag = backscatter.ook_tag(
        profile, RATE, seed=seed, on_frame=lambda frame: sent.append(frame.payload)
    )
    return collect(tag, is_iq=False, count=round(SECONDS * RATE))


def inputs_of(profile: Profile, seed: int, sent: list[bytes]) -> Iterator[np.ndarray]:
    """A tag is from 3 dB under the level at which it is lost to 30 dB over it."""
    rng = np.random.default_rng(seed)
    limit_db = -47 + 10 * np.log10(profile.settings.bit_rate / 1000)
    time = np.arange(round(SECONDS * RATE)) / RATE
    dimmer = (2 * rng.choice([50, 60]) * time % 1 > rng.uniform(0.2, 0.8)).astype(float)
    other = switch_of(drawn(seed + 10**6), seed, [])
    for switch in (switch_of(profile, seed, sent), 0 * time, dimmer, other):
        tag_db, phase = limit_db + rng.uniform(-3, 30), rng.uniform(0, 360)
        yield steady(signals.Tag(switch, [], []), tag_db, phase, seed=seed)


def one_profile(seed: int) -> list[tuple[float, int, int, int]]:
    """For each input: CPU seconds a second, packets, and those with `crc_ok` but not sent.

    The last are counted again for frames with a CRC, since a parity need not cover every bit.
    """
    profile, sent, rows = drawn(seed), [], []
    for samples in inputs_of(profile, seed, sent):
        start = time.process_time()
        packets = receive(samples, RATE, profile)[0]
        load = (time.process_time() - start) / SECONDS
        wrong = sum(bool(each["crc_ok"]) and each["payload"] not in sent for each in packets)
        rows.append((load, len(packets), wrong, wrong * profile.frame.has_crc))
    return rows


def main(profiles: str = "500", first: str = "0") -> None:
    seeds = range(int(first), int(first) + int(profiles))
    with ProcessPoolExecutor(2) as pool:
        results = np.array(list(pool.map(one_profile, seeds)))
    print(
        "| input | CPU: median | 95th percentile | worst | its seed | packets "
        "| wrong with `crc_ok` | with a CRC |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    for name, (loads, *counts) in zip(INPUTS, results.transpose(1, 2, 0), strict=True):
        cells = [f"{load:.2f}" for load in np.percentile(loads, [50, 95, 100])]
        cells += [str(seeds[loads.argmax()]), *(f"{each.sum():.0f}" for each in counts)]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
