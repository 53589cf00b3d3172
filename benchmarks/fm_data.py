# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of FM backscatter packets that come out right, against C/N0.

The tag sends 8 bytes a frame, and each sideband is 30 dB under the station. Every run draws a
clock error within ±50 ppm and a deviation within ±5%, and the receiver is told neither.
"""

from random import Random

from gnuradio.backscatter.sources import Recording

from measuring import compare, fm_conditions

RUNS = 10
FRAMES = {100: 40, 1600: 200, 3200: 200}
# Too far off to be matched, until the discriminator has read a frame to learn from.
FAST = {"clock_error_ppm": 1000}
# profile, label, bit/s, settings, C/N0 in dB-Hz on a simulated station, and on a recorded one
POINTS = (
    ("fm-overlay", "Overlay", 100, {}, (50, 36, 32, 30, 29, 28), (36, 32)),
    ("fm-overlay", "Overlay", 1600, {}, (57, 42, 38, 34, 33, 32), (57, 42, 38)),
    ("fm-overlay", "Overlay", 3200, {}, (58, 45, 41, 37, 36, 35), (58, 45, 41)),
    ("fm-overlay", "Overlay, 4 repeats", 3200, {"repeats": 4}, (35,), ()),
    ("fm-overlay", "Overlay, 1000 ppm fast", 100, FAST, (50, 42), ()),
    ("fm-overlay", "Overlay, 1000 ppm fast", 1600, FAST, (57, 48), ()),
    ("fm-overlay", "Overlay, 1000 ppm fast", 3200, FAST, (58, 50), ()),
    ("fm-stereo", "Stereo", 3200, {}, (72, 54), ()),
    ("fm-stereo", "Stereo, no pilot", 3200, {"pilot": False}, (72, 54), (72,)),
)


def within_tolerance(random: Random) -> dict[str, float]:
    return {
        "clock_error_ppm": random.uniform(-50, 50),
        "deviation": 75e3 * random.uniform(0.95, 1.05),
    }


def print_rows(carrier: Recording | None) -> None:
    for profile, label, bit_rate, settings, simulated, recorded in POINTS:
        for cn0_db in recorded if carrier else simulated:
            conditions = {"bit_rate": bit_rate, **settings, **fm_conditions(cn0_db)}
            frames = FRAMES[bit_rate]
            cells = compare(
                profile, conditions, frames, 8, runs=RUNS, carrier=carrier, untold=within_tolerance
            )
            station = "Real" if carrier else "Simulated"
            print(f"| {station} | {label} | {bit_rate} | {cn0_db} | {cells} |", flush=True)


def main(recording: Recording | None) -> None:
    print("| station | mode | bit/s | dB-Hz | `best` | `paper` |\n|---|---|--:|--:|--:|--:|")
    print_rows(None)
    if recording:
        print_rows(recording)
