# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of FM backscatter packets that come out right, against C/N0.

    ./run python benchmarks/fm_data.py [RECORDING]

The tag sends 8 bytes a frame with its clock 100 ppm fast, and each sideband is 30 dB under the
station. A RECORDING of a station at its centre adds rows with that as the carrier.
"""

import math
import sys

from gnuradio import backscatter, gr
from gnuradio.backscatter.measure.score import Score, score
from gnuradio.backscatter.measure.simulation import Simulation
from gnuradio.backscatter.scene.scene import NOISE_BANDWIDTH_HZ
from gnuradio.backscatter.sources import Recording, open_recording

SIDEBAND_DB = -30
DETECTORS = ("best", "paper")
# profile, settings, frames, C/N0 in dB-Hz
POINTS = (
    ("fm-overlay", {"bit_rate": 100}, 30, (50, 42)),
    ("fm-overlay", {"bit_rate": 1600}, 200, (57, 48)),
    ("fm-overlay", {"bit_rate": 3200}, 200, (58, 50)),
    ("fm-overlay", {"bit_rate": 3200, "repeats": 4}, 100, (46,)),
    ("fm-stereo", {"bit_rate": 3200}, 200, (72, 54)),
    ("fm-stereo", {"bit_rate": 3200, "pilot": False}, 200, (72, 54)),
)
RUNS = 5


def run(
    name: str,
    settings: dict[str, int],
    frames: int,
    cn0_db: float,
    carrier: Recording | None,
    seed: int,
) -> list[Score]:
    conditions = {
        "tag_db": SIDEBAND_DB + 20 * math.log10(math.pi),
        "cnr_db": cn0_db - SIDEBAND_DB - 10 * math.log10(NOISE_BANDWIDTH_HZ),
        "echoes": 0,
        "clock_error_ppm": 100,
        "gap": 0.02,
    }
    payloads = [bytes([seed, frame]) * 4 for frame in range(frames)]
    simulation = Simulation(
        backscatter.load_profile(name),
        settings | conditions,
        packets=frames,
        payloads=payloads,
        seed=seed,
        carrier=carrier,
    )
    graph, heard = gr.top_block(), {detector: [] for detector in DETECTORS}
    for detector, packets in heard.items():
        receiver = backscatter.fm_receiver(
            simulation.profile, simulation.sample_rate, detector=detector
        )
        graph.connect(simulation, receiver)
        graph.msg_connect(
            receiver, "packets", backscatter.packet_callback(packets.append), "packets"
        )
    graph.run()
    return [score(simulation.sent, packets) for packets in heard.values()]


def main() -> None:
    carriers = {"simulated": None}
    if len(sys.argv) > 1:
        carriers["recorded"] = open_recording(sys.argv[1])
    print("| station | profile | settings | dB-Hz | frames | best | paper |")
    for label, carrier in carriers.items():
        for name, settings, frames, levels in POINTS:
            if carrier and name == "fm-stereo" and "pilot" not in settings:
                continue  # a tag adds no pilot to a stereo station
            for cn0_db in levels[: 1 if carrier else None]:
                runs = [
                    run(name, settings, frames // RUNS, cn0_db, carrier, s) for s in range(RUNS)
                ]
                totals = [sum(scores, Score()) for scores in zip(*runs, strict=True)]
                cells = " | ".join(f"{t.right / t.sent:.0%}, {t.wrong}" for t in totals)
                print(
                    f"| {label} | {name} | {settings} | {cn0_db} | {frames} | {cells} |", flush=True
                )


if __name__ == "__main__":
    main()
