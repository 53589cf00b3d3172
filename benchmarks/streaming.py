# SPDX-License-Identifier: GPL-3.0-or-later
"""Peak memory and speed of `gr_backscatter decode` on a long capture and on a tenth of it.

    ./run python benchmarks/streaming.py [GIGABYTES]

The capture is cf32 at 2.4 MS/s, 5 GB by default, and is written to the temporary folder.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import decode

RATE = 2.4e6
FRAMES_PER_PIECE = 50


def main() -> None:
    gigabytes = float(sys.argv[1]) if len(sys.argv) > 1 else 5
    with tempfile.TemporaryDirectory() as folder:
        piece, capture = Path(folder) / "piece.sigmf-data", Path(folder) / "capture.cf32"
        simulate = ["simulate", "fm0-sensor", piece, f"--rate={RATE}"]
        subprocess.run(["gr_backscatter", *simulate, f"--packets={FRAMES_PER_PIECE}"], check=True)
        tenth = max(1, round(gigabytes * 1e8 / piece.stat().st_size))

        print(f"{'GB':>6}{'times real time':>17}{'peak MB':>9}{'packets':>9}{'sent':>7}")
        peaks = []
        for pieces in (tenth, 10 * tenth):
            with capture.open("wb") as file:
                subprocess.run(["cat", *[piece] * pieces], stdout=file, check=True)
                os.fsync(file.fileno())
            size = capture.stat().st_size
            seconds, peak, packets = decode("fm0-sensor", capture, f"--rate={RATE}")
            peaks.append(peak)
            print(
                f"{size / 1e9:6.2f}{size / 8 / RATE / seconds:17.1f}{peak:9.0f}"
                f"{packets:9}{pieces * FRAMES_PER_PIECE:7}",
                flush=True,
            )
        print(f"Ten times the input takes {peaks[1] / peaks[0]:.2f} times the memory.")


if __name__ == "__main__":
    main()
