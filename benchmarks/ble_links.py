# SPDX-License-Identifier: GPL-3.0-or-later
"""Bluetooth LE's sensitivity, and RBLE's goodput, hopping and repetition."""

import itertools

import numpy as np
from gnuradio import backscatter
from gnuradio.backscatter.links.ble.loop import LoopSettings, run_loop

from ble_signals import bits_of, traffic
from support import receive

RATE, PACKETS, PERIODS = 4e6, 500, 12
# shape, index, the Eb/N0 of its operating point, the lowest to try
SENDERS = (
    ("gfsk", 0.5, 11, 6),
    ("continuous", 0.5, 11, 6),
    ("continuous", 1, 12, 8),
    ("clocks", 1, 12, 9),
    ("clocks", 0.5, 15, 12),
    ("random", 1, 13, 10),
)


def received(shape: str, index: float, eb_n0_db: float, detector: str) -> float:
    sent = traffic(PACKETS, eb_n0_db, index, shape, gap=30)
    packets, _ = receive(sent.samples, RATE, "ble", settings={"channel": 37}, detector=detector)
    right, wrong = sent.tally(packets)
    if wrong:
        print(f"{wrong} wrong at {eb_n0_db} dB")
    return right / PACKETS


def sensitivity() -> None:
    print("| phase | index | Eb/N0 | best there | 10% loss: best | paper |")
    for shape, index, point, lowest in SENDERS:
        limits = []
        for detector, start in (("best", lowest), ("paper", lowest + 3)):
            levels = np.arange(start, start + 6.1, 0.5)
            enough = (db for db in levels if received(shape, index, db, detector) >= 0.9)
            limits.append(next(enough, f"over {levels[-1]}"))
        there = received(shape, index, point, "best")
        print(
            f"| {shape} | {index} | {point} | {there:.1%} | {limits[0]} | {limits[1]} |", flush=True
        )


def repetition() -> None:
    print("| repetition | Eb/N0 | packets lost | data bits wrong, in packets of the right length |")
    rng = np.random.default_rng(0)
    for copies, eb_n0_db in itertools.product((1, 2, 4, 8), (8, 9)):
        data = [rng.bytes(16 // copies) for _ in range(4 * PACKETS)]
        bodies = (np.packbits(np.repeat(bits_of(each), copies), bitorder="little") for each in data)
        pdus = [b"\x02\x10" + body.tobytes() for body in bodies]
        sent = traffic(0, eb_n0_db, 1, "continuous", pdus=pdus, channel=5, gap=30)
        settings = {"channel": 5, "repetition": copies}
        packets, _ = receive(sent.samples, RATE, "rble", settings=settings, keep_bad=True)
        errors = [
            bits_of(packet["fields"]["data"])
            != bits_of(data[np.argmin(np.abs(np.array(sent.times) - packet["time"]))])
            for packet in packets
            if len(packet["payload"]) == 18
        ]
        lost = 1 - sum(packet["crc_ok"] for packet in packets) / len(data)
        print(f"| {copies} | {eb_n0_db} | {lost:.1%} | {np.mean(errors):.3%} |", flush=True)


def goodput(settings: dict[str, object], **conditions: object) -> float:
    profile = backscatter.load_profile("rble", **settings)
    periods = list(
        itertools.islice(run_loop(profile, LoopSettings().changed(conditions), 0), PERIODS)
    )
    return sum(each.data_bits for each in periods) / sum(each.seconds for each in periods) / 1e3


def closed_loop() -> None:
    passed = {"channel": 39, "excitation": "pass-through", "excitation_channel": 38}
    for snr_db in (20, 11):
        both = (goodput(each, wifi_rate=0, snr_db=snr_db) for each in (passed, {"channel": 5}))
        print(
            f"kbit/s at {snr_db} dB, passed through and regenerated: {[round(x, 2) for x in both]}"
        )
    for wifi_rate in (200, 2000):
        still, hopping = (
            goodput({"channel": 5}, wifi_rate=wifi_rate, hopping=h) for h in (False, True)
        )
        gain = f"{hopping / still:.2f} times"
        print(f"Wi-Fi at {wifi_rate}/s: {still:.1f} kbit/s, hopping {hopping:.1f}: {gain}")


def main() -> None:
    sensitivity()
    closed_loop()
    repetition()
