# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the figures of docs/papers.md, and writes its table: each paper's main result beside ours.

What a paper states is used as it stands. All else is the scene's default, and nothing is fitted.
Arguments choose results by their figure's name.
"""

import math
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from gnuradio.backscatter.measure.figures import figure_for
from gnuradio.backscatter.measure.sweep.plot import LABELS, draw_rate, draw_theory

from curves import curve, experiment_on, reach

DOCS = Path(__file__).parent.parent / "docs"
FOOT = 0.3048
# The paper's own measure of range in Parks 2014, and used here for all.
LIMIT = 1e-2


@dataclass(frozen=True)
class Result:
    name: str
    title: str
    profile: str
    settings: Mapping[str, object]
    distances: Sequence[float]
    claim: str
    ranges: Sequence[float] = ()  # published, in metres
    points: Mapping[float, float] = field(default_factory=dict)  # published error rates
    options: Mapping[str, object] = field(default_factory=dict)


def spaced(first: float, count: int) -> list[float]:
    """3 dB apart."""
    return [first * 2 ** (k / 2) for k in range(count)]


DASKALAKIS = Result(
    "daskalakis",
    "Daskalakis 2017: FM0 on FM, 500 bit/s",
    "fm0-sensor",
    {"bit_rate": 500, "carrier_hz": 95.8e6, "incident_dbm": -51, "adc_bits": 8},
    spaced(1, 24),
    "BER 0.0019 at 5 m, the farthest tried",
    points={5: 0.0019},
    options={"sample_rate": 1e6},
)
RESULTS = [
    DASKALAKIS,
    replace(
        DASKALAKIS,
        name="daskalakis-no-echoes",
        title="Daskalakis 2017, with no echoes",
        settings={**DASKALAKIS.settings, "echoes": 0},
        claim="The same",
    ),
    Result(
        "liu",
        "Liu 2013: ambient TV, 1 kbit/s",
        "tv-ambient",
        {},
        spaced(0.25, 9),
        "0.46 m indoors, 0.76 m outdoors",
        ranges=(1.5 * FOOT, 2.5 * FOOT),
        options={"detectors": ("best", "paper", "analog"), "sample_rate": 6e6, "packets": 100},
    ),
    Result(
        "parks-umo",
        "Parks 2014: µmo, 1 Mbit/s",
        "umo",
        {"incident_dbm": -30},
        spaced(1, 19),
        "1.2 m",
        ranges=(4 * FOOT,),
    ),
    Result(
        "parks-ucode",
        "Parks 2014: µcode, 3.33 bit/s",
        "ucode",
        {"incident_dbm": -15, "chip_rate": 1e3},
        spaced(1, 8),
        "Over 9.1 m",
        ranges=(30 * FOOT,),
        options={"sample_rate": 1e6, "packets": 20},
    ),
    Result(
        "wang",
        "Wang 2017: FM overlay, 1600 bit/s",
        "fm-overlay",
        {"incident_dbm": -50},
        [1, 4, 16, *spaced(64, 13)],
        "A low BER up to 1.8 m",
        ranges=(6 * FOOT,),
        options={"packets": 100},
    ),
    Result(
        "chen",
        "Chen 2021: RBLE",
        "rble",
        {"gap": 1e-3},
        spaced(4, 11),
        "25 m indoors, 56 m outdoors; BER 0.0056 at 5 m and 0.092 at 20 m",
        ranges=(25, 56),
        points={5: 0.0056, 20: 0.092},
    ),
]


def reproduce(result: Result) -> str:
    experiment = experiment_on(result.profile, "distance", result.settings, **result.options)
    rows = curve(experiment, result.distances)
    with figure_for(DOCS / "images" / f"{result.name}.png", 3.1) as figure:
        axes = figure.subplots()
        draw_rate(axes, experiment, rows, "ber")
        draw_theory(axes, experiment, rows)
        for index, metres in enumerate(result.ranges):
            axes.axvline(metres, color="black", ls=":", label=None if index else "published range")
        if result.points:
            axes.plot(*zip(*result.points.items(), strict=True), "k*", ms=8, label="published BER")
        axes.set_xlabel(LABELS["distance"])
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)
        figure.suptitle(f"{result.title}; ours are simulated", size=8)

    def cell(detector: str) -> str:
        metres = reach(rows, detector, "ber", LIMIT)
        if 0 < metres < math.inf:
            return f"{float(f'{metres:.2g}'):g} m"
        if metres:
            return f"Over {result.distances[-1]:.0f} m"
        nearest = next(row for row in rows if row["detector"] == detector)
        return f"BER {nearest['ber']:.2g} even at {nearest['distance']:g} m"

    analog = f"; analog {cell('analog')}" if "analog" in experiment.detectors else ""
    return f"| {result.title} | {result.claim} | {cell('paper')}{analog} | {cell('best')} |"


def main(names: Sequence[str]) -> None:
    page = DOCS / "papers.md"
    for result in RESULTS:
        if not names or result.name in names:
            print(row := reproduce(result), flush=True)
            old = rf"(?m)^\| {re.escape(result.title)} \|.*$"
            page.write_text(re.sub(old, row, page.read_text("utf-8"), count=1), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
