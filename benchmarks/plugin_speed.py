# SPDX-License-Identifier: GPL-3.0-or-later
"""The CPU that the example plug-in takes for a second of input at 1 MS/s."""

import time
from pathlib import Path

from gnuradio import backscatter

RATE = 1e6
PLUGIN = Path(__file__).parent.parent / "apps/ppm4.py"


def load_of(bit_rate: float, tag_db: float) -> str:
    profile = backscatter.load_profile("ppm4", plugin=PLUGIN, bit_rate=bit_rate)
    frames = round(bit_rate / 50)
    samples, _ = backscatter.simulate(profile, packets=frames, tag_db=tag_db, sample_rate=RATE)
    start = time.process_time()
    packets = len(list(backscatter.decode(profile, samples, sample_rate=RATE)))
    return f"{(time.process_time() - start) * RATE / len(samples):.2f}, {packets / frames:.0%}"


def main() -> None:
    print("| bit/s | CPU seconds a second, and frames read | with no tag |\n|--:|--:|--:|")
    for bit_rate in (1e3, 10e3, 100e3):
        print(f"| {bit_rate:.0f} | {load_of(bit_rate, -10)} | {load_of(bit_rate, -200)} |")


if __name__ == "__main__":
    main()
