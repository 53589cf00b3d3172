# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcarrier receiver's CPU per sample, beside a stock GNU Radio chain that only gives bits.

    ./run python benchmarks/subcarrier_speed.py [WORD]...

The method and the words are those of speed.py. The stock chain takes one sideband, with a filter
as loose as the tones allow, and looks for no carrier, tuning error or frame.
"""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import analog, backscatter, blocks, digital, filter, gr

from speed import Case, Chain, compare, is_chosen, print_heading, timed_row

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))  # for their generators

from subcarrier_signals import pico

from signals import noise

RATE = 2.4e6
PICO_TONES, PICO_SECONDS, PICO_EB_N0_DB = (-347222, 347222), 5, 20


def stock(tones: tuple[float, float], bit_rate: float, decimation: int) -> Chain:
    def connect(graph: gr.top_block, sources: Sequence[Any], rate: float) -> None:
        narrow, width = rate / decimation, tones[1] - tones[0] + 2 * bit_rate
        taps = filter.firdes.low_pass(1, rate, narrow / 2, narrow - width)
        graph.connect(
            sources[0],
            filter.freq_xlating_fir_filter_ccf(decimation, taps, sum(tones) / 2, rate),
            analog.quadrature_demod_cf(1),
            digital.symbol_sync_ff(digital.TED_GARDNER, narrow / bit_rate, 0.045),
            digital.binary_slicer_fb(),
            blocks.null_sink(gr.sizeof_char),
        )

    return connect


FAR = {"tones": (400e3, 420e3), "bit_rate": 4000}
ON_FM = {**FAR, "carrier": "fm"}
CASES = [
    Case("subcarrier-fsk", "Defaults", RATE, stock((30e3, 45e3), 2000, 75), 60),
    Case("subcarrier-fsk", "400 and 420 kHz", RATE, stock(FAR["tones"], 4000, 50), 120, FAR),
    Case(
        "subcarrier-fsk", "Those on an FM station", RATE, stock((300e3, 520e3), 4000, 6), 120, ON_FM
    ),
]


def one_sideband(folder: str, packets_a_second: int) -> str:
    """The simulator makes no sideband without its carrier, so this is from NumPy."""
    count, path = round(PICO_SECONDS * RATE), Path(folder, "pico.cf32")
    samples = noise(count) * np.float32(np.sqrt(RATE / 100e3 / 10 ** (PICO_EB_N0_DB / 10)))
    starts = range(0, count, round(RATE / packets_a_second))
    for seed, start in enumerate(starts):
        frame = pico(1, PICO_EB_N0_DB, seed)[1]
        samples[start : start + len(frame)] = frame
    samples.tofile(path)
    packets: list[object] = []

    def ours(graph: gr.top_block, sources: Sequence[Any], rate: float) -> None:
        receiver = backscatter.receiver(backscatter.load_profile("pico-fsk", offset=-6597222), rate)
        graph.connect(sources[0], receiver)
        graph.msg_connect(
            receiver, "packets", backscatter.packet_callback(packets.append), "packets"
        )

    label, theirs = f"{packets_a_second} packets a second", stock(PICO_TONES, 100e3, 2)
    return timed_row(Case("pico-fsk", label, RATE, theirs, len(starts)), ours, [path], packets)


def main(words: Sequence[str]) -> None:
    print_heading()
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            if is_chosen(case.profile, case.label, words):
                print(compare(case, folder), flush=True)
        for packets_a_second in (10, 200):
            if is_chosen("pico-fsk", f"{packets_a_second} packets a second", words):
                print(one_sideband(folder, packets_a_second), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
