# SPDX-License-Identifier: GPL-3.0-or-later
"""The range that `budget` calculates, beside the one at which a simulation loses 10% of packets.

The part `free` is for free space. There `fm0-sensor` gets a weak station, as the budget's limit for
a strong one is that of a real station, which free space does not have. `site` is for the budget's
usual site and radio, with every run at the place that the likely range is for. Arguments choose
parts; `--full` sends five times the packets.
"""

import math
import sys
from collections.abc import Mapping

from gnuradio.backscatter import load_profile
from gnuradio.backscatter.measure.budget import range_of
from gnuradio.backscatter.measure.budget_forecast import POOR_PLACE, with_usual_site

from curves import curve, experiment_on, reach

STEPS_DB = (-6, -3, -1.5, 0, 1.5, 3, 6)
PICO = {"carrier_hz": "2.45G", "carrier_dbm": 4, "carrier_distance": 0.3}
# profile, settings, packets
IN_FREE_SPACE = [
    ("fm0-sensor", {"incident_dbm": -100}, 40),
    ("tudelft-t2t", {}, 40),
    ("tv-ambient", {}, 20),
    ("umo", {}, 40),
    ("ucode", {}, 20),
    ("fm-overlay", {"bit_rate": 100, "gap": 0.1, "incident_dbm": -80}, 8),
    ("fm-overlay", {"incident_dbm": -80}, 20),
    ("fm-overlay", {"bit_rate": 3200, "incident_dbm": -80}, 20),
    ("fm-stereo", {"incident_dbm": -80}, 20),
    ("ble", {}, 40),
    ("rble", {"gap": 1e-3}, 40),
    ("subcarrier-fsk", {"incident_dbm": -60}, 40),
    ("pico-fsk", PICO, 40),
    ("gen2", {"incident_dbm": -60}, 40),
]
ON_SITE = [
    ("fm0-sensor", {}, 100),
    ("tudelft-t2t", {}, 200),
    ("tv-ambient", {}, 20),
    ("umo", {}, 40),
    ("ucode", {}, 20),
    ("fm-overlay", {"gap": 0.02}, 20),
    ("fm-overlay", {"gap": 0.02, "radio": "usrp"}, 20),
    ("fm-stereo", {"gap": 0.02}, 20),
    ("ble", {}, 40),
    ("rble", {"gap": 1e-3}, 40),
    ("subcarrier-fsk", {"carrier_distance": 10}, 40),
    # Phase noise limits this one. The tag is in quadrature, where it does most harm.
    ("subcarrier-fsk", {"tones": "1k,1.5k", "bit_rate": 200, "tag_phase": 90}, 20),
    ("pico-fsk", PICO, 40),
    ("gen2", {}, 40),
    ("tv-ambient", {"radio": "tag"}, 40),
]


def on_site(profile: str, settings: Mapping[str, object]) -> dict[str, object]:
    scene = with_usual_site(load_profile(profile), {**settings, "distance": 1}, None).scene
    return {**settings, "site": scene.site, "radio": scene.radio, "place": POOR_PLACE}


def compare(profile: str, settings: Mapping[str, object], packets: int) -> str:
    detector = "analog" if settings.get("radio") == "tag" else "best"
    experiment = experiment_on(
        profile, "distance", settings, packets=packets, detectors=(detector,)
    )
    expected = range_of(experiment.setup("1"))
    rows = curve(experiment, (expected * 10 ** (step / 20) for step in STEPS_DB))
    found = reach(rows, detector, "per", 0.1)
    difference = f"{20 * math.log10(found / expected):+.1f}" if found else "under -6"
    shown = ", ".join(f"{k}={v}" for k, v in settings.items() if k not in ("gap", "place"))
    return f"| `{profile}` | {shown} | {expected:.3g} | {found:.3g} | {difference} |"


def main(arguments: list[str]) -> None:
    parts = {
        "free": IN_FREE_SPACE,
        "site": [(name, on_site(name, own), packets) for name, own, packets in ON_SITE],
    }
    print("| profile | settings | budget, m | simulated, m | difference, dB |")
    print("|---|---|--:|--:|--:|")
    for part in [name for name in parts if name in arguments] or parts:
        for profile, settings, packets in parts[part]:
            print(
                compare(profile, settings, packets * (5 if "--full" in arguments else 1)),
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
