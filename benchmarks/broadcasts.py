# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags on digital broadcasts: ./run python benchmarks/broadcasts.py [real|scene|levels|speed]"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import backscatter

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

from broadcast_signals import (  # noqa: E402
    DAB_RATE,
    DEEP_ECHOES,
    DVBT_RATE,
    captured,
    dab,
    dvbt,
    heard,
    real_dab,
    with_tag,
)

from ambient_signals import fm0_tag, ucode_tag  # noqa: E402
from signals import noise  # noqa: E402

RATE, PPM, FRAMES = 2.4e6, 60, 20
PHASES = (0, 45, 90, 135)
CARRIER_HZ = {"dab": 220e6, "dvbt": 600e6}


def share(tallies: list[tuple[int, int]], frames: int) -> str:
    right, wrong = np.sum(tallies, axis=0)
    return f"{right / frames:.0%}" + f" ({wrong} wrong)" * bool(wrong)


def real() -> None:
    print("| `tag_db` on real DAB | " + " | ".join(f"{each}°" for each in PHASES) + " |")
    for tag_db in (-15, -28, -34, -40):
        cells = []
        for degrees in PHASES:
            tag = fm0_tag(DAB_RATE, 500, FRAMES, seed=100 + degrees)
            samples = with_tag(real_dab(), tag.switch, tag_db, degrees)
            packets, _ = heard(samples, DAB_RATE, settings={"bit_rate": 500})
            cells.append(share([tag.tally(packets)], FRAMES))
        print(f"| {tag_db} | {' | '.join(cells)} |", flush=True)


def scene() -> None:
    for (carrier, rate), tag_db in product((("dvbt", RATE), ("atsc", 8e6)), (-42, -47, -53)):
        cells = []
        for degrees in (0, 90):
            conditions = {"carrier": carrier, "tag_db": tag_db, "tag_phase": degrees}
            samples, truth = backscatter.simulate(
                "tv-ambient", sample_rate=rate, packets=FRAMES, seed=100 + degrees, **conditions
            )
            sent = {frame["payload"] for frame in truth["frames"]}
            packets, _ = heard(samples, rate)
            right = sum(packet["payload"] in sent for packet in packets)
            cells.append(share([(right, len(packets) - right)], FRAMES))
        print(f"| `{carrier}` | {tag_db} | {' | '.join(cells)} |", flush=True)


def half_point(tally_at: Callable[[float], tuple[int, int]], frames: int) -> float:
    """The `tag_db` at which half of the frames are read, to 0.25 dB."""
    low, high = -68.0, -4.0
    while high - low > 0.25:
        right, wrong = tally_at(middle := (low + high) / 2)
        assert wrong == 0
        low, high = (low, middle) if right >= frames / 2 else (middle, high)
    return high


def tally_of(carrier: str, loop: Any, tag: Any, cnr_db: int, tag_db: float, **options: Any) -> Any:
    tuning = PPM * 1e-6 * CARRIER_HZ[carrier] / RATE
    samples = with_tag(loop, tag.switch, tag_db, 0, cnr_db, tuning)
    return tag.tally(heard(samples, RATE, settings={"carrier": carrier}, **options)[0])


def levels() -> None:
    """The tag is in phase, which is best for the power detector."""
    print("| carrier | profile | over the noise, dB | `best` | `paper` |")
    tags = {"tv-ambient": fm0_tag(RATE, 1000, 10), "ucode": ucode_tag(RATE, 100e3, 300, 4)}
    for carrier, loop, own_rate in (("dab", dab(), DAB_RATE), ("dvbt", dvbt(frames=16), DVBT_RATE)):
        loop = captured(loop, own_rate, RATE, echoes=DEEP_ECHOES, ppm=PPM)
        for profile, tag in tags.items():
            for cnr_db in (5, 10, 15, 20, 25, 35) if profile == "tv-ambient" else (35,):
                tally_at = partial(tally_of, carrier, loop, tag, cnr_db, profile=profile)
                best, paper = (
                    half_point(partial(tally_at, detector=each), len(tag.times))
                    for each in ("best", "paper")
                )
                print(f"| `{carrier}` | `{profile}` | {cnr_db} | {best} | {paper} |", flush=True)


def speed() -> None:
    loops = {
        "DAB": (dab(), DAB_RATE),
        "DVB-T": (captured(dvbt(), DVBT_RATE, RATE), RATE),
        "DVB-T, whole": (captured(dvbt(), DVBT_RATE, 10e6), 10e6),
        "Noise": (noise(1 << 21), RATE),
    }
    for name, (loop, rate) in loops.items():
        with tempfile.NamedTemporaryFile(suffix=".cf32") as file:
            for _ in range(copies := round(20e6 / len(loop)) + 1):
                with_tag(loop, np.zeros(len(loop)), 0, 0, 30, seed=_).tofile(file)
            file.flush()
            memory, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.time()
            cpu = time.process_time()
            list(backscatter.decode("tv-ambient", file.name, sample_rate=rate))
            seconds = copies * len(loop) / rate
            grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - memory) / 1024
            print(
                f"| {name} | {rate / 1e6:g} MS/s | {seconds / (time.time() - start):.1f} times real"
                f" time | {(time.process_time() - cpu) / seconds:.3f} CPU | {grown:.0f} MB more |"
            )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (real, scene, levels, speed)}
    for part in sys.argv[1:] or parts:
        parts[part]()
