# SPDX-License-Identifier: GPL-3.0-or-later
"""The reader that sends no ACK, through the scene: inventory.py [times|wrong|limit|polls|speed]"""

import math
import os
import sys
import tempfile
import time
from random import Random

import numpy as np
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.links.gen2.reader.simulation import SimulatedLoop

RATE, TAG_DB, EB_N0_DB = 2e6, -30, 14
BIT_RATE, REPLY_BITS = 40e3, 27  # with the pilot, the preamble and the dummy bit
NOISE_BAND_HZ = 200e3
INVENTORIES = 1000


def conditions(eb_n0_db: float = EB_N0_DB) -> dict[str, float]:
    """Eb is that of half the change that a tag's switch makes."""
    gain = 10 ** (TAG_DB / 10) / 4 * NOISE_BAND_HZ / BIT_RATE
    return {"tag_db": TAG_DB, "cnr_db": eb_n0_db - 10 * math.log10(gain)}


def population(kind: str, count: int, random: Random) -> list[bytes]:
    base = random.getrandbits(96)
    if kind == "one bit apart":
        return [(base ^ 1 << at).to_bytes(12, "big") for at in random.sample(range(96), count)]
    if kind == "in length":
        longest = random.randbytes(62)
        return [longest[: 2 * words] for words in random.sample(range(1, 32), count)]
    return [random.randbytes(12) for _ in range(count)]


def run(settings: dict, seed: int, seconds: float | None = None) -> tuple[SimulatedLoop, list]:
    loop = SimulatedLoop(
        conditions() | settings, sample_rate=RATE, seed=seed, seconds=seconds, watch=bool(seconds)
    )
    reads: list = []
    sink = backscatter.packet_callback(reads.append)
    loop.graph.msg_connect(loop.reader, "packets", sink, "packets")
    loop.graph.run()
    return loop, reads


def outcome(settings: dict, seed: int) -> tuple[int, int, float]:
    """Wrong EPCs, tags that stayed and were missed, and the air time to the search's end."""
    loop, reads = run(settings, seed)
    epcs, found = loop.tags.epcs, {read["payload"] for read in reads}
    stayed = epcs[: len(epcs) - settings.get("leaving", 0)]
    seconds = float(loop.reader.describe().split()[-2])
    return len(found - set(epcs)), len(set(stayed) - found), seconds


def times() -> None:
    print("| tags | EPCs | runs | at 1 ms, s | at 200 ms, s | missed |\n|--:|---|--:|--:|--:|--:|")
    kinds = ("random", "one bit apart", "in length", "5 leave")
    for count, kind, runs in [(1, "random", 100), *((20, kind, 3) for kind in kinds)]:
        cells, missed = [], 0
        for latency in (0.001, 0.2):
            settings = {"latency": latency, "miss_share": 0.01, "leave_seconds": 10}
            settings["leaving"] = 5 * (kind == "5 leave")
            results = np.array(
                [
                    outcome(settings | {"epcs": population(kind, count, Random(seed))}, seed)
                    for seed in range(runs)
                ]
            )
            cells.append(f"{np.median(results[:, 2]):.1f} ({results[:, 2].max():.2f})")
            missed += int(results[:, 1].sum())
            assert not results[:, 0].any()
        print(f"| {count} | {kind} | {runs} | {' | '.join(cells)} | {missed} |", flush=True)


def wrong() -> None:
    totals, tags = np.zeros(2, int), 0
    for seed in range(INVENTORIES):
        random = Random(f"inventory {seed}")
        count = 20 if seed % 100 == 0 else random.choice((1, 1, 2, 3))
        kind = random.choice(("random", "random", "one bit apart", "one bit apart", "in length"))
        settings = {"epcs": population(kind, count, random), "miss_share": 0.01}
        settings |= {"latency": 0.001 * 200 ** random.random(), "leaving": int(seed % 5 == 0)}
        totals += outcome(settings, seed)[:2]
        tags += count - settings["leaving"]
    print(f"{INVENTORIES} inventories: {totals[0]} wrong EPCs; {totals[1]} of {tags} tags missed")


def limit() -> None:
    for eb_n0_db in (10, 8, 7, 6):
        results = np.array([outcome(conditions(eb_n0_db) | {"tags": 2}, k) for k in range(10)])
        wrong, missed, _ = results.sum(axis=0)
        print(f"Eb/N0 of {eb_n0_db} dB: {20 - missed:.0f} of 20 found, {wrong:.0f} wrong")


def polls() -> None:
    for eb_n0_db in (14, 20, 30):
        errors, rates = [], []
        for seed in range(10):
            loop, reads = run(conditions(eb_n0_db) | {"tags": 1}, seed, seconds=4)
            phases = np.array([read["tag_phase"] for read in reads[1:]])
            errors += list((phases - loop.scene.truth()["tag_phase"] + 180) % 360 - 180)
            rates.append((len(phases) - 1) / (reads[-1]["time"] - reads[1]["time"]))
        rms = np.sqrt(np.mean(np.square(errors)))
        bound = math.degrees((2 * REPLY_BITS * 10 ** (eb_n0_db / 10)) ** -0.5)
        print(
            f"Eb/N0 of {eb_n0_db} dB: at least {min(rates):.0f} polls a second; {rms:.2f}° RMS, "
            f"{20 * math.log10(rms / bound):.2f} dB over the bound of {bound:.2f}°"
        )


def speed() -> None:
    """The reader alone: it is given again what it heard in a simulation, and does the same."""
    cases = {"no tag": {"tags": 0}, "20 tags": {"tags": 20}, "polling": {"tags": 1}}
    cases["20 strong tags"] = {"tags": 20, "tag_db": -14, "cnr_db": 60}
    for name, settings in cases.items():
        seconds = 8 if name == "polling" else None
        options = {"sample_rate": RATE, "seconds": seconds, "watch": bool(seconds)}
        loop = SimulatedLoop(conditions() | settings, **options)
        with tempfile.NamedTemporaryFile() as file:
            loop.graph.connect(loop.scene, heard := blocks.file_sink(8, file.name))
            loop.graph.run()
            heard.close()
            graph, source = gr.top_block(), blocks.file_source(8, file.name)
            reader = backscatter.rfid_reader(RATE, watch=bool(seconds), latency=0.02)
            paces = [blocks.throttle(8, RATE) for _ in range(2)]  # in place of the radios
            graph.connect(source, paces[0], reader, paces[1], blocks.null_sink(8))
            sink = backscatter.packet_callback((reads := []).append)
            graph.msg_connect(reader, "packets", sink, "packets")
            start = time.process_time()
            graph.start()
            while not reader.has_finished():
                time.sleep(0.1)
            reader.end_stream()
            graph.wait()
            share = (time.process_time() - start) / (os.path.getsize(file.name) / 8 / RATE)
        print(f"{name}: {share:.2f} of a core; {reader.describe()}, {len(reads)} reads", flush=True)


if __name__ == "__main__":
    for part in (times, wrong, limit, polls, speed):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
