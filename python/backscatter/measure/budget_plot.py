# SPDX-License-Identifier: GPL-3.0-or-later
"""A link budget as a figure."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from .budget import NEAREST_METRES, budget_at
from .budget_forecast import Forecast
from .figures import BLUE, GREEN, GREY, ORANGE, figure_for, plain

POINTS = 80


def plot_budget(result: Forecast, path: Path) -> None:
    marked = [each for each in (result.distance, result.likely_m, result.bound_m) if each]
    distances = np.geomspace(
        max(min(marked) / 10, NEAREST_METRES / 10), min(max(marked) * 3, 1e7), POINTS
    )
    scene, site, poor = result.poor.scene, result.site, result.poor
    curves: list[tuple[Callable[[float], float], float, str, str, str]] = [
        (
            partial(result.margin_db, poor),
            result.likely_m,
            f"{scene.place:.0%} of places",
            "-",
            BLUE,
        ),
        (partial(result.margin_db, site), result.median_m, "half of them", "--", GREEN),
        (lambda at: budget_at(result.bound, at).margin_db, result.bound_m, "free space", ":", GREY),
    ]
    with figure_for(path, 3.0) as figure:
        axes = figure.subplots()
        for margin_db, reach, name, style, colour in curves:
            margins = [margin_db(distance) for distance in distances]
            label = f"{name}: {float(f'{reach:.2g}'):g} m"
            axes.semilogx(distances, margins, style, color=colour, label=label)
        if result.measurement:
            axes.plot(
                result.distance, result.measurement.margin_db, "o", color=ORANGE, label="measured"
            )
        axes.axhline(0, color="black", linewidth=0.8)
        axes.set(xlabel="Distance to the receiver (m)", ylabel="Margin (dB)")
        axes.set_xlim(distances[0], distances[-1])
        axes.set_ylim(bottom=-20)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)
        title = f"{result.site.profile.name}, calculated: {scene.site}, {scene.radio}"
        figure.suptitle(plain(title), size=8)
