# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets from an hour of a simulated FM station with no tag, and from a minute of noise.

./run python benchmarks/false_alarms.py
"""

import itertools

from gnuradio import backscatter, blocks, gr

RATE = 256e3
RUNS = 12
SECONDS_PER_RUN = 300
CASES = list(itertools.product(("best", "paper"), (100, 1000, 2500)))


def on_stations() -> None:
    packets = dict.fromkeys(CASES, 0)
    for seed in range(RUNS):
        graph, receivers = gr.top_block(), {}
        scene = backscatter.scene(RATE, seed=seed, echo_db=-3 - 2 * seed)
        idle = blocks.head(gr.sizeof_float, int(SECONDS_PER_RUN * RATE))
        graph.connect(blocks.null_source(gr.sizeof_float), idle, scene)
        for detector, bit_rate in CASES:
            profile = backscatter.load_profile("fm0-sensor", bit_rate=bit_rate)
            receivers[detector, bit_rate] = backscatter.ook_receiver(
                profile, RATE, detector=detector
            )
            graph.connect(scene, receivers[detector, bit_rate])
        graph.run()
        for case, receiver in receivers.items():
            packets[case] += receiver.outcomes().get("packet", 0)
    for (detector, bit_rate), count in packets.items():
        print(f"{detector:6}{bit_rate:5} bit/s: {count} packets in {RUNS * SECONDS_PER_RUN} s")


def on_noise(profile: str, rate: float, carrier: str, **settings: object) -> None:
    graph, minute = gr.top_block(), blocks.head(gr.sizeof_float, round(60 * rate))
    scene = backscatter.scene(rate, carrier, echoes=0, cnr_db=20)
    receiver = backscatter.receiver(backscatter.load_profile(profile, **settings), rate)
    graph.connect(blocks.null_source(gr.sizeof_float), minute, scene, receiver)
    graph.run()
    print(f"{profile} {settings}: {receiver.outcomes().get('packet', 0)} packets in 60 s")


if __name__ == "__main__":
    on_stations()
    on_noise("ble", 4e6, "noise", channel=37)
    for each in (100, 1600, 3200):
        on_noise("fm-overlay", 1.92e6, "fm", bit_rate=each)
