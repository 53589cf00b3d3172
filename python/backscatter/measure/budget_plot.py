# SPDX-License-Identifier: GPL-3.0-or-later
"""A link budget as a figure."""

from pathlib import Path

import numpy as np

from .budget import NEAREST_METRES, Budget, budget_at
from .figures import BLUE, GREEN, GREY, ORANGE, figure_for, plain
from .setup import Setup

POINTS = 80


def plot_budget(setup: Setup, here: Budget, reach: float, path: Path) -> None:
    marked = [here.distance, reach or here.distance]
    distances = np.geomspace(
        max(min(marked) / 10, NEAREST_METRES / 10), min(max(marked) * 5, 1e7), POINTS
    )
    budgets = [budget_at(setup, distance) for distance in distances]
    received, needed = np.array([(each.received_dbm, each.needed_dbm) for each in budgets]).T
    with figure_for(path, 3.0) as figure:
        axes = figure.subplots()
        if setup.usual.has_tag:
            direct = [each.levels.direct_dbm for each in budgets]
            axes.semilogx(distances, direct, ":", color=GREY, label="direct carrier")
        axes.semilogx(
            distances, received, color=BLUE, label="tag" if setup.usual.has_tag else "radio"
        )
        axes.semilogx(distances, needed, "--", color=ORANGE, label="needed")
        if np.isfinite(here.margin_db):
            axes.fill_between(
                distances,
                needed,
                received,
                where=received > needed,
                color=GREEN,
                alpha=0.12,
                linewidth=0,
            )
            margin = f"{here.margin_db:+.1f} dB at {here.distance:g} m"
            axes.plot(here.distance, here.received_dbm, "o", color=BLUE, label=margin)
        if reach:
            axes.axvline(reach, color=GREEN, label=f"range {float(f'{reach:.3g}'):g} m")
        axes.set(xlabel="Distance to the receiver (m)", ylabel="Received level (dBm)")
        axes.set_xlim(distances[0], distances[-1])
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)
        figure.suptitle(plain(f"{setup.profile.name}, calculated for free space"), size=8)
