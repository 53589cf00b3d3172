# SPDX-License-Identifier: GPL-3.0-or-later
"""Each receiver's CPU per sample, beside a stock GNU Radio chain that only demodulates.

    ./run python benchmarks/speed.py [WORD]...

It runs the cases whose profile or label has one of the words, or all of them.

Both read the same file, in turn and several times over. The figure is the median CPU time of
the whole flowgraph, source and scheduler included.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import analog, backscatter, blocks, digital, filter, gr
from gnuradio.backscatter.measure.setup import Setup
from gnuradio.backscatter.measure.simulation import Simulation

from measuring import fm_conditions

ROUNDS = 5
# Connects a chain to a source for each antenna.
Chain = Callable[[gr.top_block, Sequence[Any], float], None]


def averaging(samples: int) -> list[Any]:
    return [
        blocks.moving_average_ff(samples, 1 / samples),
        blocks.keep_one_in_n(gr.sizeof_float, max(1, samples // 5)),
        blocks.null_sink(gr.sizeof_float),
    ]


def envelope(graph: gr.top_block, sources: Sequence[Any], rate: float) -> None:
    graph.connect(sources[0], blocks.complex_to_mag_squared(), *averaging(round(rate / 2000)))


def divider(graph: gr.top_block, sources: Sequence[Any], rate: float) -> None:
    ratio = blocks.divide_ff()
    for port, source in enumerate(sources):
        graph.connect(source, blocks.complex_to_mag(), (ratio, port))
    graph.connect(ratio, *averaging(round(rate / 2e6)))


def tone_filter(graph: gr.top_block, sources: Sequence[Any], rate: float) -> None:
    third_of_a_bit = round(rate / 1000)
    tone = filter.freq_xlating_fir_filter_fcf(third_of_a_bit, [1] * third_of_a_bit, 50e3, rate)
    ending = blocks.complex_to_mag(), blocks.null_sink(gr.sizeof_float)
    graph.connect(sources[0], blocks.complex_to_mag_squared(), tone, *ending)


def broadcast_receiver(graph: gr.top_block, sources: Sequence[Any], rate: float) -> None:
    taps = filter.firdes.low_pass(1, rate, 130e3, 60e3)
    radio = analog.wfm_rcv_pll(rate / 5, 8, 75e-6)
    graph.connect(sources[0], filter.freq_xlating_fir_filter_ccf(5, taps, 600e3, rate), radio)
    for side in range(2):
        graph.connect((radio, side), blocks.null_sink(gr.sizeof_float))


def slicer(graph: gr.top_block, sources: Sequence[Any], rate: float) -> None:
    graph.connect(
        sources[0],
        filter.fir_filter_ccf(1, filter.firdes.low_pass(1, rate, 650e3, 300e3)),
        analog.quadrature_demod_cf(1),
        digital.binary_slicer_fb(),
        blocks.null_sink(1),
    )


@dataclass(frozen=True)
class Case:
    profile: str
    label: str
    rate: float
    stock: Chain
    packets: int
    settings: Mapping[str, object] = field(default_factory=dict)
    other_stations: Sequence[float] = ()


STEADY = {"carrier": "steady", "frequency_offset_hz": 31e3, "tag_phase": 60, "echoes": 0}
CASES = [
    Case("fm0-sensor", "Defaults", 2.4e6, envelope, 300),
    Case("fm0-sensor", "Offset 500 kHz", 2.4e6, envelope, 300, {"offset": 500e3}),
    Case("fm0-sensor", "2500 bit/s", 2.4e6, envelope, 750, {"bit_rate": 2500}),
    Case("fm0-sensor", "Four stations", 2.4e6, envelope, 200, {}, (-800e3, -300e3, 500e3)),
    Case("fm0-sensor", "A steady carrier", 2.4e6, envelope, 300, STEADY),
    Case("tv-ambient", "A flat carrier", 2.4e6, envelope, 100, {"echoes": 0}),
    Case("tv-ambient", "Deep echoes", 2.4e6, envelope, 100, {"echo_db": -3, "echo_delay_us": 1}),
    Case("umo", "200 packets a second", 8e6, divider, 600, {"gap": 5e-3, "tag_db": -16}),
    Case("ucode", "Defaults", 2.4e6, tone_filter, 40),
    Case("fm-overlay", "A strong tag", 1.92e6, broadcast_receiver, 30),
    Case("fm-overlay", "42 dB-Hz", 1.92e6, broadcast_receiver, 60, fm_conditions(42)),
    Case(
        "fm-overlay",
        "3200 bit/s, 45 dB-Hz",
        1.92e6,
        broadcast_receiver,
        100,
        {"bit_rate": 3200, **fm_conditions(45)},
    ),
    Case(
        "fm-overlay",
        "100 bit/s, 36 dB-Hz",
        1.92e6,
        broadcast_receiver,
        6,
        {"bit_rate": 100, **fm_conditions(36)},
    ),
    Case("fm-stereo", "Defaults", 1.92e6, broadcast_receiver, 60),
    Case("ble", "Busy 5% of the time", 4e6, slicer, 800, {"gap": 7.1e-3}),
]


def record(case: Case, folder: str) -> tuple[Simulation, list[Path]]:
    """Further stations carry the same tag, from a simulation with the same seed."""
    paths = [Path(folder, f"{port}.cf32") for port in range(2)]
    total: Any = 0
    for offset in (*case.other_stations, None):
        changes = case.settings if offset is None else {"offset": offset, "cnr_db": 100}
        setup = Setup.of(backscatter.load_profile(case.profile), changes, case.rate)
        graph, simulation = gr.top_block(), Simulation(setup, packets=case.packets)
        sinks = [blocks.file_sink(gr.sizeof_gr_complex, str(path)) for path in paths]
        for port in range(simulation.antennas):
            graph.connect((simulation, port), sinks[port])
        graph.run()
        for sink in sinks:
            sink.close()
            sink.do_update()
        if case.other_stations:
            total += np.fromfile(paths[0], np.complex64)
    if case.other_stations:
        total.tofile(paths[0])
    return simulation, paths[: simulation.antennas]


def cpu_seconds(chain: Chain, paths: Sequence[Path], rate: float) -> float:
    graph = gr.top_block()
    chain(graph, [blocks.file_source(gr.sizeof_gr_complex, str(path)) for path in paths], rate)
    start = time.process_time()
    graph.run()
    return time.process_time() - start


def compare(case: Case, folder: str) -> str:
    simulation, paths = record(case, folder)
    packets: list[object] = []

    def ours(graph: gr.top_block, sources: Sequence[Any], _rate: float) -> None:
        receiver = simulation.receiver()
        for port, source in enumerate(sources):
            graph.connect(source, (receiver, port))
        graph.msg_connect(
            receiver, "packets", backscatter.packet_callback(packets.append), "packets"
        )

    return timed_row(case, ours, paths, packets)


def timed_row(case: Case, ours: Chain, paths: Sequence[Path], packets: Sized) -> str:
    """`packets` are those that `ours` gives, over all the rounds."""
    samples = paths[0].stat().st_size / gr.sizeof_gr_complex
    rounds = [
        [cpu_seconds(chain, paths, case.rate) for chain in (case.stock, ours)]
        for _ in range(ROUNDS)
    ]
    theirs, mine = (statistics.median(each) / samples * 1e9 for each in zip(*rounds, strict=True))
    return (
        f"| `{case.profile}` | {case.rate / 1e6:g} | {case.label} | {theirs:.1f} | {mine:.1f} "
        f"| {theirs / mine:.2f} | {len(packets) / ROUNDS / case.packets:.0%} |"
    )


def print_heading() -> None:
    print("| profile | MS/s | case | stock, ns a sample | ours | stock / ours | packets |")
    print("|---|--:|---|--:|--:|--:|--:|")


def is_chosen(profile: str, label: str, words: Sequence[str]) -> bool:
    """Without `words`, every case is."""
    return not words or any(word.lower() in f"{profile} {label}".lower() for word in words)


def main(words: Sequence[str] = ()) -> None:
    print_heading()
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            if is_chosen(case.profile, case.label, words):
                print(compare(case, folder), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
