# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of packets that each `ook` detector gets right, against the tag's level.

The tag is simulated. The station is too, with mild and with deep multipath, besides a
recording of one if it is given. Every run draws its own start times, polarity and a clock error
within ±3%; the receiver is told none of them.
"""

from collections.abc import Mapping
from random import Random

from gnuradio import backscatter, gr
from gnuradio.backscatter.measure.score import Score, score
from gnuradio.backscatter.measure.setup import Setup
from gnuradio.backscatter.measure.simulation import Simulation
from gnuradio.backscatter.sources import Recording

RUNS = 20
PACKETS_PER_RUN = 25
# The paper has no threshold, so its detector is also shown with ours all but removed.
RECEIVERS = {
    "best": ("best", {}),
    "paper": ("paper", {}),
    "paper, no threshold": ("paper", {"false_alarms": 1e9}),
}


def measure(changes: Mapping[str, object], carrier: Recording | None) -> list[Score]:
    profile = backscatter.load_profile("fm0-sensor")
    totals = [Score()] * len(RECEIVERS)
    for seed in range(RUNS):
        clock = {"clock_error_ppm": Random(seed).uniform(-30e3, 30e3)}
        simulation = Simulation(
            Setup.of(profile, {**changes, **clock}, carrier=carrier),
            packets=PACKETS_PER_RUN,
            seed=seed,
        )
        graph, heard = gr.top_block(), []
        for detector, settings in RECEIVERS.values():
            receiver = backscatter.ook_receiver(
                simulation.profile.changed(settings), simulation.sample_rate, detector=detector
            )
            heard.append(packets := [])
            graph.connect(simulation, receiver)
            sink = backscatter.packet_callback(packets.append)
            graph.msg_connect(receiver, "packets", sink, "packets")
        graph.run()
        totals = [total + score(simulation.sent, p) for total, p in zip(totals, heard, strict=True)]
    return totals


def print_rows(
    station: str, levels: Mapping[int, list[int]], carrier: Recording | None = None, **scene: float
) -> None:
    for bit_rate, tag_levels in levels.items():
        for tag_db in tag_levels:
            scores = measure({"bit_rate": bit_rate, "tag_db": tag_db, **scene}, carrier)
            cells = " | ".join(f"{s.right / s.sent:.1%}, {s.wrong}" for s in scores)
            print(f"| {station} | {bit_rate} | {tag_db} | {cells} |", flush=True)


def main(recording: Recording | None) -> None:
    print(f"| station | bit/s | `tag_db` | {' | '.join(RECEIVERS)} |\n|---|--:|--:|--:|--:|--:|")
    if recording:
        print_rows("Real", {500: [-22, -34, -36], 2500: [-16, -28, -30]}, recording)
    print_rows("Echoes from -12 dB", {500: [-16, -36], 2500: [-14, -30]})
    print_rows("Echoes from -3 dB", {500: [-10, -26], 2500: [-10, -20]}, echo_db=-3)
