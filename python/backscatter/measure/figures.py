# SPDX-License-Identifier: GPL-3.0-or-later
"""The look of plots that are meant for print: one column wide, and legible in grey."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..sinks.output_files import in_place_when_whole

COLUMN_INCHES, DOTS_PER_INCH = 3.5, 300
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#555555"
STYLE = {
    "font.size": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.grid": True,
    "axes.titlesize": 8,
    "grid.alpha": 0.3,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # publishers refuse type 3
}


@contextmanager
def figure_for(path: Path, height: float, width: float = COLUMN_INCHES) -> Iterator[Any]:
    """It is saved at the end."""
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        with in_place_when_whole(path) as partial:
            figure.savefig(partial, dpi=DOTS_PER_INCH, format=path.suffix[1:].lower())


def plain(text: str) -> str:
    """So that matplotlib does not take a user's text for a formula."""
    return text.replace("$", r"\$")
