# SPDX-License-Identifier: GPL-3.0-or-later
"""What `decode --gui` costs a receiver that runs as fast as it can.

The window is drawn on Qt's offscreen platform. The time is from the first packet to the last.
"""

import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

RUNS = 5
# profile: how it is simulated
CASES = {
    "fm0-sensor": ["--rate=1.024M", "--packets=3000"],
    "fm-overlay": ["--packets=300"],
    "ble": ["--packets=12000"],
}


def decoding_seconds(*arguments: object) -> tuple[float, int]:
    command = ["gr_backscatter", "decode", *map(str, arguments), "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    with subprocess.Popen(command, env=environment, **pipes) as process:
        times = [time.perf_counter() for _ in process.stdout]
    return times[-1] - times[0], len(times)


print("| profile | packets a second, without | with `--gui` | with / without |\n|---|--:|--:|--:|")
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "tag.sigmf-data")
    for profile, options in CASES.items():
        simulate = ["gr_backscatter", "simulate", profile, path, "--force", *options]
        subprocess.run(simulate, check=True, stderr=subprocess.DEVNULL)
        runs = [decoding_seconds(profile, path, *flags) for flags in [[], ["--gui"]] * RUNS]
        plain, shown = (statistics.median(n / s for s, n in runs[first::2]) for first in (0, 1))
        print(f"| `{profile}` | {plain:.0f} | {shown:.0f} | {shown / plain:.2f} |", flush=True)
