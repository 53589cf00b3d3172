# SPDX-License-Identifier: GPL-3.0-or-later
"""The survey as a picture."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .channels import TAG_HALF_WIDTH_HZ, Recommendation
from .stations import Survey

MEGA = 1e6
BLUE, GREY, ORANGE, GREEN = "#1f5fa8", "#777777", "#d9730d", "#2e8b57"


def plot_survey(
    survey: Survey, choice: Recommendation | None, is_absolute: bool, path: Path
) -> None:
    band = survey.band
    figure = Figure(figsize=(12, 4.5), layout="constrained")
    axes = figure.subplots()
    levels = 10 * np.log10(band.density)
    axes.plot(band.frequencies / MEGA, levels, color=BLUE, linewidth=0.7)
    floor = 10 * np.log10(band.floor)
    axes.plot(band.frequencies / MEGA, floor, "--", color=GREY, linewidth=1, label="noise floor")

    labels = {each.frequency: f"{each.frequency / MEGA:g}" for each in survey.stations}
    for frequency, label in (labels | dict.fromkeys(survey.spurs, "spur")).items():
        top = 10 * np.log10(band.around(frequency, TAG_HALF_WIDTH_HZ / 2).density.max())
        axes.text(frequency / MEGA, top + 1, label, ha="center", va="bottom", size=8, rotation=90)
    if choice:
        station = choice.station.frequency
        for centre, colour, strength, label in (
            (station, ORANGE, 0.3, "station to reflect"),
            (station + choice.shift, GREEN, 0.4, "tag's channel"),
            (station - choice.shift, GREEN, 0.12, "its mirror"),
        ):
            edges = ((centre + side * TAG_HALF_WIDTH_HZ) / MEGA for side in (-1, 1))
            axes.axvspan(*edges, color=colour, alpha=strength, linewidth=0, label=label)

    axes.set_xlim(band.frequencies[0] / MEGA, band.frequencies[-1] / MEGA)
    axes.set_ylim(floor.min() - 5, levels.max() + 10)
    axes.set_xlabel("Frequency (MHz)" if is_absolute else "From the centre (MHz)")
    axes.set_ylabel("dBFS / Hz")
    axes.grid(alpha=0.25)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, frameon=False)
    figure.savefig(path, dpi=120)
