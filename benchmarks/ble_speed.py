# SPDX-License-Identifier: GPL-3.0-or-later
"""CPU per sample of the whole LE receiver at 4 MS/s, beside a stock chain that only slices bits.

    ./run python benchmarks/ble_speed.py

The channel is busy 5% of the time. It also decodes a minute of noise.
"""

import statistics
import tempfile
from pathlib import Path

from gnuradio import analog, backscatter, blocks, digital, filter, gr
from gnuradio.backscatter.measure.setup import Setup
from gnuradio.backscatter.measure.simulation import Simulation
from speed import ROUNDS, cpu_seconds

RATE, SECONDS, BUSY, PACKET_SECONDS = 4e6, 10, 0.05, 376e-6
PROFILE = backscatter.load_profile("ble", channel=37)


def stock(graph: gr.top_block, source: object) -> None:
    graph.connect(
        source,
        filter.fir_filter_ccf(1, filter.firdes.low_pass(1, RATE, 650e3, 300e3)),
        analog.quadrature_demod_cf(1),
        digital.binary_slicer_fb(),
        blocks.null_sink(1),
    )


def main() -> None:
    frames, packets = round(SECONDS * BUSY / PACKET_SECONDS), []

    def ours(graph: gr.top_block, source: object) -> None:
        receiver = backscatter.ble_receiver(PROFILE, RATE)
        graph.connect(source, receiver)
        graph.msg_connect(
            receiver, "packets", backscatter.packet_callback(packets.append), "packets"
        )

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "capture.cf32"
        graph, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, str(path))
        graph.connect(
            Simulation(Setup.of(PROFILE, {"gap": PACKET_SECONDS * (1 / BUSY - 1)}), packets=frames),
            sink,
        )
        graph.run()
        sink.close()
        samples = path.stat().st_size / gr.sizeof_gr_complex
        rounds = [
            [
                cpu_seconds(blocks.file_source(gr.sizeof_gr_complex, str(path)), chain)
                for chain in (stock, ours)
            ]
            for _ in range(ROUNDS)
        ]
    theirs, mine = (statistics.median(each) / samples * 1e9 for each in zip(*rounds, strict=True))
    print(f"ns a sample: stock {theirs:.1f}, ours {mine:.1f}; stock / ours {theirs / mine:.2f}")
    print(f"{len(packets) / ROUNDS / frames:.1%} of the packets came out")

    packets.clear()
    graph, minute = gr.top_block(), blocks.head(gr.sizeof_gr_complex, round(60 * RATE))
    graph.connect(
        blocks.null_source(gr.sizeof_float), backscatter.scene(RATE, "noise", echoes=0), minute
    )
    ours(graph, minute)
    graph.run()
    print(f"A minute of noise gave {len(packets)} packets")


if __name__ == "__main__":
    main()
