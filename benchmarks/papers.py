# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the figures of docs/papers.md, and writes its table: each paper's main result beside ours.

What a paper states is used as it stands. Its site and receiver are the nearest named ones, all
else is the scene's default, and nothing is fitted. Arguments choose results by their figure's name;
`--full` sends five times the packets.
"""

import math
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from gnuradio.backscatter.measure.budget_forecast import MEDIAN_PLACE, forecast
from gnuradio.backscatter.measure.figures import figure_for
from gnuradio.backscatter.measure.sweep.experiment import Experiment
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
    distances: Sequence[float]  # none, if it is only calculated
    published_m: float
    packets: int
    points: Mapping[float, float] = field(default_factory=dict)  # published error rates
    options: Mapping[str, object] = field(default_factory=dict)
    calculated_rate: float | None = None  # where the paper's is too slow to simulate


def spaced(first: float, count: int) -> list[float]:
    """3 dB apart."""
    return [first * 2 ** (k / 2) for k in range(count)]


OPEN_AND_SHORT = {"load_off_ohms": "open"}
DASKALAKIS = Result(
    "daskalakis",
    "Daskalakis 2017: FM0 on FM, 500 bit/s",
    "fm0-sensor",
    {"site": "room", "radio": "rtl-sdr", "bit_rate": 500, "carrier_hz": 95.8e6, "incident_dbm": -51}
    | OPEN_AND_SHORT,
    spaced(1, 13),
    5,
    100,
    points={5: 0.0019},
    options={"sample_rate": 1e6},
)
CHEN = Result(
    "chen",
    "Chen 2021: RBLE, indoors",
    "rble",
    {"site": "room", "radio": "ble-chip", "gap": 1e-3},
    spaced(4, 8),
    25,
    100,
    points={5: 0.0056, 20: 0.092},
)
UMO = Result(
    "parks-umo",
    "Parks 2014: µmo, 1 Mbit/s, -30 dBm",
    "umo",
    {"site": "room", "radio": "tag", "incident_dbm": -30},
    spaced(1, 16),
    4 * FOOT,
    100,
)
WANG = Result(
    "wang",
    "Wang 2017: a phone, 1600 bit/s, -50 dBm",
    "fm-overlay",
    # The paper gives -100 dBm for its receivers, which is 6 dB worse than the named one's.
    {"site": "room", "radio": "phone", "noise_figure_db": 11.5, "carrier_hz": 91.5e6}
    | {"incident_dbm": -50, "gap": 0.02}
    | OPEN_AND_SHORT,
    spaced(1.5, 12),
    6 * FOOT,
    40,
)


def also(result: Result, title: str, published_m: float, **changes: object) -> Result:
    """Another point in the same paper's text."""
    settings = {**result.settings, **changes}
    return replace(result, title=title, settings=settings, distances=(), published_m=published_m)


RESULTS = [
    DASKALAKIS,
    replace(
        DASKALAKIS,
        name="daskalakis-no-echoes",
        title="Daskalakis 2017, with no echoes",
        settings={**DASKALAKIS.settings, "echoes": 0},
    ),
    Result(
        "liu",
        "Liu 2013: ambient TV, 1 kbit/s, indoors",
        "tv-ambient",
        {"site": "room", "radio": "tag"},
        spaced(0.25, 7),
        1.5 * FOOT,
        20,
        options={"detectors": ("best", "paper", "analog"), "sample_rate": 6e6},
    ),
    UMO,
    also(UMO, "Parks 2014: µmo, 1 Mbit/s, -10 dBm", 7 * FOOT, incident_dbm=-10),
    Result(
        "parks-ucode",
        "Parks 2014: µcode, 3.33 bit/s",
        "ucode",
        {"site": "room", "radio": "tag", "incident_dbm": -15, "chip_rate": 1e3},
        spaced(1.5, 5),
        30 * FOOT,
        8,
        options={"sample_rate": 1e6},
        calculated_rate=6e6,
    ),
    also(WANG, "Wang 2017: a phone, 1600 bit/s, -60 dBm", 3 * FOOT, incident_dbm=-60),
    WANG,
    also(WANG, "Wang 2017: a phone, 1600 bit/s, -40 dBm", 16 * FOOT, incident_dbm=-40),
    also(WANG, "Wang 2017: a phone, 100 bit/s, -60 dBm", 6 * FOOT, incident_dbm=-60, bit_rate=100),
    also(WANG, "Wang 2017: a phone, 100 bit/s, -50 dBm", 12 * FOOT, bit_rate=100),
    also(
        WANG,
        "Wang 2017: a bus stop, 100 bit/s, -37.5 dBm",
        10 * FOOT,
        site="street",
        carrier_hz=94.9e6,
        shift=400e3,
        incident_dbm=-37.5,
        bit_rate=100,
    ),
    # Sound needs the chip's threshold, as data does. The level is their city's median.
    also(
        WANG, "Wang 2017: a car, sound", 60 * FOOT, site="street", radio="fm-chip", incident_dbm=-35
    ),
    CHEN,
    also(CHEN, "Chen 2021: RBLE, indoors, 0 dBm", 21, carrier_dbm=0),
    replace(
        CHEN,
        name="chen-corridor",
        title="Chen 2021: RBLE, no line of sight",
        settings={**CHEN.settings, "site": "office"},
        published_m=14,
        points={},
    ),
    replace(
        CHEN,
        name="chen-outdoors",
        title="Chen 2021: RBLE, outdoors",
        settings={**CHEN.settings, "site": "street"},
        published_m=56,
        points={},
    ),
]


def metres(value: float) -> str:
    return f"{float(f'{value:.2g}'):g} m"


def reproduce(result: Result, scale: int) -> str:
    experiment = experiment_on(
        result.profile,
        "distance",
        {**result.settings, "place": MEDIAN_PLACE},
        packets=scale * result.packets,
        **result.options,
    )
    rate = result.calculated_rate or experiment.sample_rate
    calculated = forecast(replace(experiment, sample_rate=rate).setup("1"), 1).median_m
    cells = (
        result.title,
        metres(result.published_m),
        metres(calculated),
        f"{calculated / result.published_m:.2g}",
        *(simulate(result, experiment) if result.distances else ("-", "-")),
    )
    return f"| {' | '.join(cells)} |"


def simulate(result: Result, experiment: Experiment) -> tuple[str, str]:
    """Draws the figure, and gives the cells of `paper` and `best`."""
    rows = curve(experiment, result.distances)
    with figure_for(DOCS / "images" / f"{result.name}.png", 3.1) as figure:
        axes = figure.subplots()
        draw_rate(axes, experiment, rows, "ber")
        draw_theory(axes, experiment, rows)
        axes.axvline(result.published_m, color="black", ls=":", label="published range")
        if result.points:
            axes.plot(*zip(*result.points.items(), strict=True), "k*", ms=8, label="published BER")
        axes.set_xlabel(LABELS["distance"])
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)
        figure.suptitle(f"{result.title}; ours are simulated", size=8)

    def cell(detector: str) -> str:
        found = reach(rows, detector, "ber", LIMIT)
        if found:
            return metres(found) if found < math.inf else f"Over {metres(result.distances[-1])}"
        nearest = next(row for row in rows if row["detector"] == detector)
        return f"BER {nearest['ber']:.2g} even at {nearest['distance']:g} m"

    analog = f"; analog {cell('analog')}" if "analog" in experiment.detectors else ""
    return cell("paper") + analog, cell("best")


def main(arguments: Sequence[str]) -> None:
    page, names = DOCS / "papers.md", set(arguments) - {"--full"}
    for result in RESULTS:
        if not names or result.name in names:
            print(row := reproduce(result, 5 if "--full" in arguments else 1), flush=True)
            old = rf"(?m)^\| {re.escape(result.title)} \|.*$"
            page.write_text(re.sub(old, row, page.read_text("utf-8"), count=1), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
