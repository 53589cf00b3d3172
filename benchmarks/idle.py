# SPDX-License-Identifier: GPL-3.0-or-later
"""The CPU that `decode` takes for a second of input with no tag in it."""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from gnuradio import backscatter

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

import signals  # noqa: E402

OWN = (
    "link: ook\nsettings: {{carrier: steady, line_code: {code}, bit_rate: 10k}}\n"
    "frame: {{sync: {sync}, fields: {{data: {{bytes: 16}}}}, {rest}}}\n"
)
CRC = "crc: crc16-xmodem"
# The line code, the sync word and the rest of a frame of 16 bytes at 10 kbit/s.
PROFILES = [
    ("manchester", "0x1ACFFC1D", CRC),
    ("manchester", "0xD391", CRC),
    ("nrz", "0xD391", CRC),
    ("fm0", "0xD3", "crc: crc8"),
    ("manchester", "0xD391", f"{CRC}, layers: {{convolution: k7}}"),
]
SECONDS = 2
BUILT_INS = {"em4100": 125e3, "fdx-b": 125e3, "felica": 10e6}


def load(profile: str | Path, samples: np.ndarray, rate: float) -> float:
    start = time.process_time()
    list(backscatter.decode(profile, samples, sample_rate=rate))
    return (time.process_time() - start) / (len(samples) / rate)


def main() -> None:
    warnings.simplefilter("ignore")
    noise = signals.noise(round(SECONDS * 256e3))
    carrier = 0.3 * np.exp(0.07j * np.arange(len(noise))) + 0.01 * noise
    usual = load("fm0-sensor", carrier, 256e3)
    print("| profile | CPU seconds a second | over `fm0-sensor` |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tag.yaml")
        for code, sync, rest in PROFILES:
            path.write_text(OWN.format(code=code, sync=sync, rest=rest))
            own = load(path, carrier, 256e3)
            print(f"| {code}, {sync}, {rest} | {own:.2f} | {own / usual:.0f} |", flush=True)
    for name, rate in BUILT_INS.items():
        envelope = 0.3 + 0.004 * signals.noise(round(SECONDS * rate)).real
        own = load(name, envelope, rate)
        print(f"| `{name}` | {own:.2f} | {own / usual:.0f} |", flush=True)


if __name__ == "__main__":
    main()
