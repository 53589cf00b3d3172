# SPDX-License-Identifier: GPL-3.0-or-later
"""How well a subcarrier tag's phase follows breathing, beside the Cramér-Rao bound."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

from sensing_signals import follow_breathing, rms  # noqa: E402

FRAMES, PLACES = 40, 10  # the tag rests at another phase in each place
CASES: list[tuple[str, str, dict[str, Any]]] = [
    ("FSK", "fsk", {}),
    ("4-FSK", "4-fsk", {}),
    ("OOK", "ook", {}),
    ("BPSK", "bpsk", {}),
    ("An analog sensor, read every 0.1 s", "analog", {}),
    ("FSK at -43 dB", "fsk", {"tag_db": -43}),
    ("BPSK at -46 dB", "bpsk", {"tag_db": -46}),
    ("FSK at -20 dB", "fsk", {"tag_db": -20}),
    ("FSK with 32 bytes", "fsk", {"size": 32}),
    ("FSK with phase noise of -80 dBc/Hz at 1 kHz", "fsk", {"walk_dbc": -80}),
]


def main() -> None:
    print("| tag | frames with a phase | error, RMS | bound |\n|---|--:|--:|--:|")
    for name, keying, options in CASES:
        runs = [follow_breathing(keying, FRAMES, seed, **options) for seed in range(PLACES)]
        errors = np.concatenate([run.errors for run in runs])
        bounds = np.concatenate([run.bounds for run in runs])
        share = len(errors) / FRAMES / PLACES
        print(f"| {name} | {share:.0%} | {rms(errors):.2f}° | {rms(bounds):.2f}° |", flush=True)


if __name__ == "__main__":
    main()
