# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of packets that each `ook` detector gets right, against the tag's level.

    ./run python benchmarks/sensitivity.py [STATION_RECORDING]

The tag is simulated. The station is too, with mild and with deep multipath, unless a
recording of one is given. Every run draws its own start times, polarity and a clock error
within ±3%; the receiver is told none of them.
"""

import sys
from collections.abc import Mapping
from random import Random

from gnuradio import backscatter, gr
from gnuradio.backscatter.measure.score import Score, score
from gnuradio.backscatter.measure.setup import Setup
from gnuradio.backscatter.measure.simulation import Simulation
from gnuradio.backscatter.sources import Recording, open_recording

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


def table(
    title: str, levels: Mapping[int, list[int]], carrier: Recording | None = None, **scene: float
) -> None:
    print(f"\n{title}: right, and wrong packets, of {RUNS * PACKETS_PER_RUN}")
    print(f"{'bit/s':>6}{'tag_db':>8}", *(f"{name:>20}" for name in RECEIVERS))
    for bit_rate, tag_levels in levels.items():
        for tag_db in tag_levels:
            scores = measure({"bit_rate": bit_rate, "tag_db": tag_db, **scene}, carrier)
            cells = (f"{s.right / s.sent:>14.1%}{s.wrong:>6}" for s in scores)
            print(f"{bit_rate:>6}{tag_db:>8}", *cells, flush=True)


def main() -> None:
    if len(sys.argv) > 1:
        levels = {500: [-22, -34, -36], 2500: [-16, -28, -30]}
        table("Recorded station", levels, open_recording(sys.argv[1]))
    else:
        table("Echoes from -12 dB", {500: [-16, -36], 2500: [-14, -30]})
        table("Echoes from -3 dB", {500: [-10, -26], 2500: [-10, -20]}, echo_db=-3)


if __name__ == "__main__":
    main()
