# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers from the recent packets over time, in a colour for each sender."""

from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt5 import QtWidgets

from ..errors import printable
from .history import Entry
from .panels import SENDERS, PlotPanel, padded

LEAST_SNR_RANGE_DB = 10
DOT_PIXELS = 5
MAX_CHOICES = 64


class TrendPanel(PlotPanel):
    def __init__(
        self, title: str, control: QtWidgets.QWidget | None = None, pixels: int = DOT_PIXELS
    ) -> None:
        super().__init__(title, "time / s", control)
        self.dots = [pg.ScatterPlotItem(size=pixels, pen=None, brush=c) for c in SENDERS]
        for dots in self.dots:
            self.plot.addItem(dots)

    def _draw(
        self, entries: Sequence[Entry], read: Callable[[Entry], float | None], least_range: float
    ) -> None:
        points = np.array([(e.packet["time"], read(e), e.colour) for e in entries], float)
        self._draw_points(points, least_range)

    def _draw_points(self, points: NDArray[np.float64], least_range: float) -> None:
        """Each row has a time, a value and a colour."""
        times, values, colours = points[np.isfinite(points[:, 1])].T
        for colour, dots in enumerate(self.dots):
            if (is_own := colours == colour).any() or len(dots.data):
                dots.setData(times[is_own], values[is_own])
        if len(values):
            self.frame(yRange=padded(values.min(), values.max(), least_range))


class SnrPanel(TrendPanel):
    def __init__(self) -> None:
        super().__init__("SNR / dB")

    def show_entries(self, entries: Sequence[Entry]) -> None:
        self._draw(entries, lambda entry: entry.packet.get("snr_db"), LEAST_SNR_RANGE_DB)


class ReadingsPanel(TrendPanel):
    def __init__(self) -> None:
        self.choice = QtWidgets.QComboBox()
        self.choice.setSizeAdjustPolicy(QtWidgets.QComboBox.AdjustToContents)
        super().__init__("Readings", self.choice)
        self._entries: Sequence[Entry] = ()
        self.choice.currentIndexChanged.connect(self._draw_choice)

    def show_entries(self, entries: Sequence[Entry]) -> None:
        self._entries = entries
        for name in entries[-1].readings:
            if self.choice.findData(name) < 0 and self.choice.count() < MAX_CHOICES:
                self.choice.addItem(printable(name), name)
        self._draw_choice()

    def _draw_choice(self) -> None:
        name = self.choice.currentData()
        self._draw(self._entries, lambda entry: entry.readings.get(name), 0)
