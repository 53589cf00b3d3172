# SPDX-License-Identifier: GPL-3.0-or-later
"""Each tag's path over time."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from PyQt5 import QtWidgets

from ..links.tracing import Point
from .history import History
from .probes import KEPT_POINTS
from .trends import TrendPanel

# The key of each, and the least range that is shown, so that a tag at rest looks still.
CHOICES = {
    "length / mm": ("path_mm", 10),
    "phase / °": ("tag_phase", 10),
    "size / dB": ("path_db", 6),
}
DOT_PIXELS = 3


class PathsPanel(TrendPanel):
    def __init__(self) -> None:
        self.choice = QtWidgets.QComboBox()
        self.choice.addItems(CHOICES)
        super().__init__("Path", self.choice, DOT_PIXELS)
        self._rows: deque[list[float | None]] = deque(maxlen=KEPT_POINTS)
        self._is_behind = False
        self.choice.currentIndexChanged.connect(self._draw_choice)

    def add(self, points: Sequence[Point], history: History) -> None:
        if points and not self._rows and points[0]["path_mm"] is None:
            self.choice.setCurrentText("phase / °")
        keys = [key for key, _ in CHOICES.values()]
        self._rows.extend(
            [point["time"], history.colour_of_point(point), *map(point.get, keys)]
            for point in points
        )
        self._is_behind |= bool(points)

    def show_until(self, now: float) -> None:
        self.setVisible(bool(self._rows))
        if self._is_behind:
            self._draw_choice()
        if self._rows and (start := self._rows[0][0]) is not None:
            self.frame(xRange=(start, max(now, self._rows[-1][0] or now)))

    def _draw_choice(self) -> None:
        self._is_behind = False
        if self._rows:
            _, least_range = CHOICES[self.choice.currentText()]
            columns = [0, 2 + self.choice.currentIndex(), 1]
            self._draw_points(np.array(self._rows, float)[:, columns], least_range)
