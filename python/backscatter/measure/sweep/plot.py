# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep as a figure."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..figures import BLUE, GREEN, GREY, ORANGE, figure_for, plain
from .experiment import Experiment
from .rows import Row

LOOKS = {"best": (BLUE, "o"), "paper": (ORANGE, "s"), "analog": (GREEN, "D")}
OTHER_LOOKS = (("#cc79a7", "^"), ("#56b4e9", "P"), ("#e69f00", "X"), ("#000000", "*"))
LABELS = {
    "tag_db": "Tag relative to the direct path (dB)",
    "tag_phase": "Tag's phase (degrees)",
    "cnr_db": "Carrier to noise (dB)",
    "distance": "Tag to receiver (m)",
    "bit_rate": "Bit rate (bit/s)",
    "clock_error_ppm": "Clock error (ppm)",
}
RATE_LABELS = {"ber": "Bit error rate", "per": "Packet error rate"}
THEORY_POINTS = 120
LOGARITHMIC_SPAN = 8


def plot_sweep(experiment: Experiment, rows: Sequence[Row], path: Path) -> None:
    with figure_for(path, 5.6) as figure:
        bits, packets, goodput = figure.subplots(
            3, sharex=True, gridspec_kw={"height_ratios": (5, 4, 3)}
        )
        draw_rate(bits, experiment, rows, "ber")
        draw_rate(packets, experiment, rows, "per")
        draw_theory(bits, experiment, rows)
        for detector in experiment.detectors:
            places, own = _of(detector, experiment.key, rows)
            colour, marker = _look(detector, experiment)
            goodput.plot(places, [row["goodput_bps"] for row in own], color=colour, marker=marker)
        goodput.set(xlabel=LABELS.get(experiment.key, experiment.key), ylabel="Goodput (bit/s)")
        goodput.set_ylim(bottom=0)
        name = experiment.setup(str(rows[0][experiment.key])).profile.name
        figure.suptitle(plain(f"{name}, simulated, {experiment.packets} packets a point"), size=8)
        bits.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)


def draw_rate(axes: Any, experiment: Experiment, rows: Sequence[Row], rate: str) -> None:
    """A rate of 0 has no place on the axis, so it is a triangle at the foot of its interval."""
    ends = (row[rate + end] for row in rows for end in ("", "_high"))
    least = min([0.1, *filter(None, ends)])
    for behind, detector in enumerate(experiment.detectors, 1 - len(experiment.detectors)):
        places, own = _of(detector, experiment.key, rows)
        value, low, high = (
            np.array([row[rate + end] for row in own], float) for end in ("", "_low", "_high")
        )
        colour, marker = _look(detector, experiment)
        shown = np.where(value > 0, value, np.nan)
        axes.plot(places, shown, color=colour, marker=marker, label=detector)
        for place, *interval in zip(places, np.maximum(low, 1e-30), high, strict=True):
            axes.plot([place, place], interval, color=colour, linewidth=0.6)
        clean, size = np.where(value == 0, least / 3, np.nan), 3 - 3 * behind  # so that they nest
        axes.plot(places, clean, "v", color=colour, fillstyle="none", ms=size, mew=0.7)
    axes.set(yscale="log", ylim=(least / 4.5, 1.4))
    axes.set_ylabel(RATE_LABELS[rate])
    scale_places(axes, places)


def scale_places(axes: Any, places: Sequence[Any]) -> None:
    if _is_logarithmic(places):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda place, _: f"{place:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif not isinstance(places[0], str):
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=(1, 2, 5, 10)))


def draw_theory(axes: Any, experiment: Experiment, rows: Sequence[Row]) -> None:
    places, own = _of(experiment.detectors[0], experiment.key, rows)
    rates = [row["ber_theory"] for row in own]
    if None in rates:
        return
    setups = [experiment.setup(str(row[experiment.key])) for row in own]
    names = {setup.profile.link.theory(setup.profile).name for setup in setups}
    if (
        experiment.key in ("tag_db", "cnr_db", "distance", "tag_phase")
        and len(places) > 1
        and not isinstance(places[0], str)
    ):
        spaced = np.geomspace if _is_logarithmic(places) else np.linspace
        places = list(spaced(places[0], places[-1], THEORY_POINTS))
        rates = [experiment.setup(str(place)).ideal_bit_error_rate() for place in places]
    label = f"theory: {names.pop()}" if len(names) == 1 else "theory"
    axes.plot(places, np.maximum(rates, 1e-30), "--", color=GREY, label=label)


def _look(detector: str, experiment: Experiment) -> tuple[str, str]:
    others = [name for name in experiment.detectors if name not in LOOKS]
    return LOOKS.get(detector) or OTHER_LOOKS[others.index(detector) % len(OTHER_LOOKS)]


def _of(detector: str, key: str, rows: Sequence[Row]) -> tuple[list[Any], list[Row]]:
    own = [row for row in rows if row["detector"] == detector]
    if any(isinstance(row[key], str) for row in own):
        return [plain(str(row[key])) for row in own], own
    own.sort(key=lambda row: row[key])
    return [row[key] for row in own], own


def _is_logarithmic(places: Sequence[Any]) -> bool:
    """Whether they span decades, in steps that grow."""
    if len(places) < 3 or isinstance(places[0], str) or places[0] <= 0:
        return False
    steps = np.diff(places)
    return bool(places[-1] >= LOGARITHMIC_SPAN * places[0] and steps[-1] > 2 * steps[0])
