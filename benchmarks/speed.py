# SPDX-License-Identifier: GPL-3.0-or-later
"""CPU per sample at 2.4 MS/s, beside a stock GNU Radio envelope chain that decodes nothing.

    ./run python benchmarks/speed.py

Both chains read the same file, in turn and several times over. The figure is the median CPU
time of the whole flowgraph, source and scheduler included. The tag sends half of the time.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from gnuradio import backscatter, blocks, gr

RATE = 2.4e6
SECONDS = 20
ROUNDS = 7

# Connects a chain to the graph after the given block.
Chain = Callable[[gr.top_block, object], None]
SOURCES: dict[str, Callable[[Path], object]] = {
    "file_source": lambda path: blocks.file_source(gr.sizeof_gr_complex, str(path)),
    "recording_source": lambda path: backscatter.recording_source(path, sample_rate=RATE),
}


def record(path: Path, settings: dict[str, float]) -> int:
    profile = backscatter.load_profile("fm0-sensor", **settings)
    frames = round(SECONDS * settings.get("bit_rate", 1000) / 52)
    graph, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, str(path))
    tag = backscatter.ook_tag(profile, RATE, packets=frames)
    graph.connect(tag, backscatter.scene(RATE, offset=settings.get("offset", 0)), sink)
    graph.run()
    sink.close()
    return frames


def stock(graph: gr.top_block, source: object) -> None:
    half_bit = round(RATE / 2000)
    graph.connect(
        source,
        blocks.complex_to_mag_squared(),
        blocks.moving_average_ff(half_bit, 1 / half_bit),
        blocks.keep_one_in_n(gr.sizeof_float, half_bit // 5),
        blocks.null_sink(gr.sizeof_float),
    )


def ours(settings: dict[str, float], detector: str, packets: list[object]) -> Chain:
    def connect(graph: gr.top_block, source: object) -> None:
        profile = backscatter.load_profile("fm0-sensor", **settings)
        receiver = backscatter.ook_receiver(profile, RATE, detector=detector)
        graph.connect(source, receiver)
        graph.msg_connect(
            receiver, "packets", backscatter.packet_callback(packets.append), "packets"
        )

    return connect


def cpu_seconds(source: object, chain: Chain) -> float:
    graph = gr.top_block()
    chain(graph, source)
    start = time.process_time()
    graph.run()
    return time.process_time() - start


def compare(path: Path, label: str, detector: str = "best", **settings: float) -> None:
    frames = record(path, settings)
    samples = path.stat().st_size / gr.sizeof_gr_complex
    for name, source in SOURCES.items():
        packets: list[object] = []
        chains = (stock, ours(settings, detector, packets))
        rounds = [[cpu_seconds(source(path), chain) for chain in chains] for _ in range(ROUNDS)]
        theirs, mine = (statistics.median(c) / samples * 1e9 for c in zip(*rounds, strict=True))
        print(
            f"{label:16}{name:18}{theirs:10.1f}{mine:10.1f}{theirs / mine:14.2f}"
            f"{len(packets) / ROUNDS / frames:10.0%}",
            flush=True,
        )


def main() -> None:
    print(f"{'ns per sample':34}{'stock':>10}{'ours':>10}{'stock / ours':>14}{'packets':>10}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "capture.cf32"
        compare(path, "default")
        compare(path, "offset 500 kHz", offset=500e3)
        compare(path, "2500 bit/s", bit_rate=2500)
        compare(path, "paper detector", "paper")


if __name__ == "__main__":
    main()
