# SPDX-License-Identifier: GPL-3.0-or-later
"""How often a packet without a CRC is wrong, by the confidence that it states.

    ./run python benchmarks/confidence.py [FRAMES] [IMPAIRMENT]...

`fm0-sensor` on a steady carrier, from the tests' generator, with `keep_bad` so that every
confidence shows. Each run draws its own tuning error, clocks and size of the impairment, and a
level within 3 dB of that at which frames begin to be lost; one run in five is 3 to 20 dB above.
"""

import sys
from bisect import bisect_left, bisect_right
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from steady_signals import steady

import signals
from room_signals import in_room
from support import receive

RATE, RUN_FRAMES, LIMIT_DB = 32e3, 50, -47
STEPS = (0.8, 0.9, 0.99)


def other_sync(rng: np.random.Generator) -> str:
    at = rng.integers(len(signals.SENSOR_SYNC))
    return "".join(str(int(bit) ^ (k == at)) for k, bit in enumerate(signals.SENSOR_SYNC))


# Each draws the conditions of a run. `limit` is tag_db where it begins to cost frames.
IMPAIRMENTS = {
    "none": lambda rng: {},
    "phase noise": lambda rng: {"walk_dbc": -80, "phase": rng.choice([0, 180])},
    "phase noise in quadrature": lambda rng: {"walk_dbc": -80, "phase": 90, "limit": -28},
    "DC beside the carrier": lambda rng: {"dc_db": -20, "tuning": rng.uniform(100, 2e3)},
    "drift": lambda rng: {"drift": rng.uniform(-500, 500)},
    "hops": lambda rng: {"hops": (rng.uniform(0.05, 0.4), rng.uniform(-6e3, 6e3, 9))},
    "gain steps": lambda rng: {
        "step_db": rng.uniform(0.5, 6),
        "step_seconds": rng.uniform(0.03, 0.2),
    },
    "gain steps like the tag's": lambda rng: {
        "step_db": rng.uniform(0.02, 0.1),
        "step_seconds": rng.uniform(0.03, 0.2),
    },
    "droop": lambda rng: {"droop_seconds": 10 ** rng.uniform(-3.7, -2.3), "limit": -43},
    "a clock 4% to 15% off": lambda rng: {"clock": rng.choice([-1, 1]) * rng.uniform(0.04, 0.15)},
    "no gaps": lambda rng: {"gap": (0, 0)},
    "no closing bit": lambda rng: {"closing": ""},
    "every other frame has a sync bit changed": lambda rng: {"sync": other_sync(rng)},
    "the tag moves": lambda rng: {"room": "moving", "limit": -45},
    "it is carried": lambda rng: {"room": "carried", "limit": -42},
    "someone walks by": lambda rng: {"room": "walker", "limit": -42},
    "a fan": lambda rng: {"room": "fan", "limit": -38},
    "a lamp": lambda rng: {"room": "lamp"},
    "a spur": lambda rng: {"room": "spur"},
    "bursts": lambda rng: {"room": "bursts"},
}


def one_run(name: str, seed: int) -> list[tuple[float, bool]]:
    """Each packet's confidence, and whether it was wrong."""
    rng = np.random.default_rng([seed, *name.encode()])
    conditions = {
        "phase": rng.uniform(0, 360),
        "tuning": rng.uniform(-5e3, 5e3),
        **IMPAIRMENTS[name](rng),
    }
    sync, closing = conditions.pop("sync", signals.SENSOR_SYNC), conditions.pop("closing", "1")
    chip = 0.5e-3 / (1 + conditions.pop("clock", rng.uniform(-0.03, 0.03)))
    gap, values = conditions.pop("gap", (20, 60)), rng.integers(1 << 16, size=RUN_FRAMES)
    frames = [
        f"{sync if k % 2 else signals.SENSOR_SYNC}{value:016b}{closing}"
        for k, value in enumerate(values)
    ]
    bursts = [(rng.uniform(*gap) * chip, signals.fm0(bits), chip) for bits in frames]
    if not gap[1]:  # the code then runs on from frame to frame
        bursts = [
            (0, part, chip) for part in np.reshape(signals.fm0("".join(frames)), (RUN_FRAMES, -1))
        ]
    switch, starts = signals.key([(0.02, [], 0), *bursts, (0.02, [], 0)], RATE)
    level = conditions.pop("limit", LIMIT_DB) + (
        rng.uniform(-3, 3) if seed % 5 else rng.uniform(3, 20)
    )
    if name == "gain steps like the tag's":
        conditions["step_db"] *= 10 ** ((level - LIMIT_DB) / 20)
    if room := conditions.get("room"):
        samples = in_room(room, "ook", switch, rng, level, RATE)
    else:
        samples = steady(signals.Tag(switch, [], []), level, rate=RATE, seed=seed, **conditions)
    packets, _ = receive(samples, RATE, settings={"carrier": "steady"}, keep_bad=True)

    def is_sent(packet: dict) -> bool:
        near = slice(
            *(
                find(starts[1:-1], packet["time"] + side * 8 * chip)
                for find, side in ((bisect_left, -1), (bisect_right, 1))
            )
        )
        return int.from_bytes(packet["payload"], "big") in values[near]

    return [(packet["confidence"], not is_sent(packet)) for packet in packets]


def main(frames: str = "100000", *names: str) -> None:
    names = names or tuple(IMPAIRMENTS)
    runs = -(-int(frames) // RUN_FRAMES // len(names))
    print("| impairment | frames | under 0.8 | to 0.9 | to 0.99 | 0.99 or more | of those, wrong |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with ProcessPoolExecutor(2) as pool:
        for name in names:
            counts = np.zeros((len(STEPS) + 1, 2), int)
            for found in pool.map(one_run, [name] * runs, range(runs)):
                for confidence, is_wrong in found:
                    counts[bisect_right(STEPS, confidence)] += (is_wrong, 1)
            cells = " | ".join(f"{wrong} of {total}" for wrong, total in counts)
            share = counts[-1, 0] / max(1, counts[-1, 1])
            print(
                f"| {name[0].upper()}{name[1:]} | {runs * RUN_FRAMES} | {cells} | {share:.2%} |",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
