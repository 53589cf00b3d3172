# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of FM backscatter packets that come out right, against C/N0.

    ./run python benchmarks/fm_data.py [RECORDING]

The tag sends 8 bytes a frame with its clock 100 ppm fast, and each sideband is 30 dB under the
station. A RECORDING of a station at its centre adds rows with that as the carrier.
"""

import sys

from gnuradio.backscatter.sources import open_recording

from measuring import compare, fm_conditions

# profile, settings, frames, C/N0 in dB-Hz
POINTS = (
    ("fm-overlay", {"bit_rate": 100}, 30, (50, 42)),
    ("fm-overlay", {"bit_rate": 1600}, 200, (57, 48)),
    ("fm-overlay", {"bit_rate": 3200}, 200, (58, 50)),
    ("fm-overlay", {"bit_rate": 3200, "repeats": 4}, 100, (46,)),
    ("fm-stereo", {"bit_rate": 3200}, 200, (72, 54)),
    ("fm-stereo", {"bit_rate": 3200, "pilot": False}, 200, (72, 54)),
)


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
                cells = compare(name, settings | fm_conditions(cn0_db), frames, 8, carrier=carrier)
                print(
                    f"| {label} | {name} | {settings} | {cn0_db} | {frames} | {cells} |", flush=True
                )


if __name__ == "__main__":
    main()
