# SPDX-License-Identifier: GPL-3.0-or-later
"""The range that `budget` calculates, beside the one at which a simulation loses 10% of packets.

Each profile has its usual site. `fm0-sensor` gets a weak station, as the budget's limit for a
strong one is that of a real station, which the simulated one does not have.
"""

import math

from gnuradio.backscatter.measure.budget import range_of

from curves import curve, experiment_on, reach

STEPS_DB = (-6, -3, -1.5, 0, 1.5, 3, 6)
# profile, settings, packets
CASES = [
    ("fm0-sensor", {"incident_dbm": -100}, 200),
    ("tudelft-t2t", {}, 200),
    ("tv-ambient", {}, 100),
    ("umo", {}, 200),
    ("ucode", {}, 100),
    ("fm-overlay", {"bit_rate": 100, "gap": 0.1, "incident_dbm": -80}, 40),
    ("fm-overlay", {"incident_dbm": -80}, 100),
    ("fm-overlay", {"bit_rate": 3200, "incident_dbm": -80}, 100),
    ("fm-stereo", {"incident_dbm": -80}, 100),
    ("ble", {}, 200),
    ("rble", {"gap": 1e-3}, 200),
]


def main() -> None:
    print(
        "| profile | settings | budget, m | simulated, m | difference, dB |\n|---|---|--:|--:|--:|"
    )
    for profile, settings, packets in CASES:
        experiment = experiment_on(
            profile, "distance", settings, packets=packets, detectors=("best",)
        )
        expected = range_of(experiment.setup("1"))
        rows = curve(experiment, (expected * 10 ** (step / 20) for step in STEPS_DB))
        found = reach(rows, "best", "per", 0.1)
        difference = f"{20 * math.log10(found / expected):+.1f}" if found else "under -6"
        shown = ", ".join(f"{key}={value}" for key, value in settings.items() if key != "gap")
        print(
            f"| `{profile}` | {shown} | {expected:.3g} | {found:.3g} | {difference} |", flush=True
        )


if __name__ == "__main__":
    main()
