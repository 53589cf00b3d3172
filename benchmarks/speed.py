# SPDX-License-Identifier: GPL-3.0-or-later
"""CPU per sample at 2.4 MS/s, beside a stock GNU Radio envelope chain that decodes nothing.

    ./run python benchmarks/speed.py

Every chain reads the same samples from memory, in turn and several times over. The figure
is the process's CPU time, scheduler included, less that of the source alone.
"""

import statistics
import time
from collections.abc import Callable

from gnuradio import backscatter, blocks, gr

RATE = 2.4e6
SECONDS = 30
ROUNDS = 5
PACKETS = 20

# Connects a chain to the graph after the given block, and returns what must stay alive.
Chain = Callable[[gr.top_block, object], object]


def capture(settings: dict[str, float]) -> list[complex]:
    profile = backscatter.load_profile("fm0-sensor", **settings)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    tag = backscatter.ook_tag(profile, RATE, packets=PACKETS)
    graph.connect(tag, backscatter.scene(RATE, offset=settings.get("offset", 0)), sink)
    graph.run()
    return list(sink.data())


def source_alone(graph: gr.top_block, source: object) -> None:
    graph.connect(source, blocks.null_sink(gr.sizeof_gr_complex))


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
    def connect(graph: gr.top_block, source: object) -> object:
        profile = backscatter.load_profile("fm0-sensor", **settings)
        receiver = backscatter.ook_receiver(profile, RATE, detector=detector)
        sink = backscatter.packet_callback(packets.append)
        graph.connect(source, receiver)
        graph.msg_connect(receiver, "packets", sink, "packets")
        return receiver, sink

    return connect


def nanoseconds_per_sample(chain: Chain, samples: list[complex]) -> float:
    count = int(SECONDS * RATE)
    graph, head = gr.top_block(), blocks.head(gr.sizeof_gr_complex, count)
    graph.connect(blocks.vector_source_c(samples, repeat=True), head)
    _alive = chain(graph, head)
    start = time.process_time()
    graph.run()
    return (time.process_time() - start) / count * 1e9


def compare(label: str, detector: str = "best", **settings: float) -> None:
    samples = capture(settings)
    packets: list[object] = []
    chains = (source_alone, stock, ours(settings, detector, packets))
    rounds = [[nanoseconds_per_sample(chain, samples) for chain in chains] for _ in range(ROUNDS)]
    base, theirs, mine = (statistics.median(column) for column in zip(*rounds, strict=True))
    decoded = len(packets) / ROUNDS / (PACKETS * SECONDS * RATE / len(samples))
    print(
        f"{label:24}{theirs - base:10.1f}{mine - base:10.1f}"
        f"{(theirs - base) / (mine - base):14.2f}{decoded:10.0%}",
        flush=True,
    )


def main() -> None:
    print(f"{'ns per sample':24}{'stock':>10}{'ours':>10}{'stock / ours':>14}{'decoded':>10}")
    compare("default")
    compare("offset 500 kHz", offset=500e3)
    compare("2500 bit/s", bit_rate=2500)
    compare("paper detector", "paper")


if __name__ == "__main__":
    main()
