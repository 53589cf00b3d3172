# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks share."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from random import Random

SIDEBAND_DB, CNR_BAND_HZ = -30, 200e3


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


def fm_conditions(cn0_db: float) -> dict[str, float]:
    """Each sideband is 30 dB under the station, with this C/N0 in dB-Hz."""
    return {
        "tag_db": SIDEBAND_DB + 20 * math.log10(math.pi),
        "cnr_db": cn0_db - SIDEBAND_DB - 10 * math.log10(CNR_BAND_HZ),
        "echoes": 0,
        "gap": 0.02,
    }


def compare(
    profile: str,
    settings: Mapping[str, object],
    frames: int,
    payload_bytes: int,
    detectors: Sequence[str] = ("best", "paper"),
    runs: int = 5,
    carrier: object = None,
    untold: Callable[[Random], Mapping[str, object]] = lambda _: {},
) -> str:
    """Table cells: each detector's share of right packets, and its wrong ones, on one signal.

    `untold` draws settings for each run that only the tag has. Of several tags, only the first
    counts, and the others send throughout.
    """
    # Here, since a child's peak memory starts at its parent's.
    from gnuradio import backscatter, gr
    from gnuradio.backscatter.measure.score import Score, score
    from gnuradio.backscatter.measure.setup import Setup
    from gnuradio.backscatter.measure.simulation import Simulation

    totals = dict.fromkeys(detectors, Score())
    loaded = backscatter.load_profile(profile)
    first = loaded.link.tags(Setup.of(loaded, settings, carrier=carrier).profile)[0]
    for seed in range(runs):
        random = Random(seed)
        simulation = Simulation(
            Setup.of(loaded, {**untold(random), **settings}, carrier=carrier),
            packets=frames // runs,
            payloads=[random.randbytes(payload_bytes) for _ in range(frames // runs)],
            seed=seed,
        )
        graph, heard = gr.top_block(), {detector: [] for detector in detectors}
        for detector, packets in heard.items():
            receiver = simulation.receiver(first, detector=detector)
            simulation.feed(graph, receiver)
            graph.msg_connect(
                receiver, "packets", backscatter.packet_callback(packets.append), "packets"
            )
        graph.run()
        shortest = min(frame.duration for frame in simulation.sent)
        sent = [frame for frame in simulation.sent if frame.duration < 1.5 * shortest]
        for detector, packets in heard.items():
            totals[detector] += score(sent, packets)
    return " | ".join(f"{each.right / each.sent:.0%}, {each.wrong}" for each in totals.values())
