# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks share."""

import os
import subprocess
import sys
import time


def decode(*arguments: object) -> tuple[float, float, int]:
    """Seconds, peak megabytes and packets of `gr_backscatter decode`."""
    start = time.perf_counter()
    command = ["gr_backscatter", "decode", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        packets = sum(1 for _ in process.stdout)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"decode failed with wait status {status}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, packets
