# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame and the colours that the monitor's parts share."""

import math
from typing import Any

import pyqtgraph as pg
from PyQt5 import QtCore, QtGui, QtWidgets

from ..errors import printable
from ..values import format_number

# Mid-tones, which show on a light and on a dark theme.
BLUE, ORANGE, GREEN, RED, GREY = "#2f7ed8", "#f08a24", "#2ca05a", "#d64541", "#8a8f98"
SENDERS: tuple[str, ...] = (BLUE, ORANGE, GREEN, "#9467bd", "#17a2b8", "#e377c2", "#a6761d")
SENDERS += ("#b5bd22", "#c2185b", "#5fd3b0", "#5145cd", "#8c564b", GREY)
AXIS_WIDTH = 56
TICK_PIXELS = {"left": 20, "bottom": 55}


class PlainLabel(QtWidgets.QLabel):
    """Qt would take text that looks like HTML for HTML."""

    def __init__(self, text: str = "", is_bold: bool = False) -> None:
        super().__init__()
        self.setTextFormat(QtCore.Qt.PlainText)
        font = self.font()
        font.setBold(is_bold)
        self.setFont(font)
        self.show_text(text)

    def show_text(self, text: str) -> None:
        self.setText(printable(text))


class Panel(QtWidgets.QWidget):
    """A title, perhaps with a control beside it, over a body."""

    def __init__(self, title: str, body: Any, control: Any = None) -> None:
        super().__init__()
        self.title = PlainLabel(title, is_bold=True)
        self.title.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.title.setMinimumHeight(QtWidgets.QComboBox().sizeHint().height())
        heading, layout = QtWidgets.QHBoxLayout(), QtWidgets.QVBoxLayout(self)
        heading.addWidget(self.title, 1)
        if control is not None:
            heading.addWidget(control)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(heading)
        layout.addWidget(body, 1)


class _Axis(pg.AxisItem):
    """pyqtgraph's own leaves a small plot with one number, or none."""

    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        least = abs(high - low) * TICK_PIXELS[self.orientation] / max(pixels, 1)
        if not 0 < least < math.inf:
            return []
        decade = 10 ** math.floor(math.log10(least))
        return [(next(k * decade for k in (1, 2, 5, 10, 20) if k * decade >= least), 0)]

    def tickStrings(self, values: list[float], _scale: float, _spacing: float) -> list[str]:
        return [
            format_number(float(f"{value:.7g}"))
            if abs(value) >= 1e4
            else f"{round(value, 12) or 0:.7g}"
            for value in values
        ]


class PlotPanel(Panel):
    """Its plot follows the data until it is zoomed, and again after a click on its A button.

    Labels in a plot are HTML, so they take only text of our own.
    """

    def __init__(self, title: str, x_label: str, control: Any = None) -> None:
        palette = QtWidgets.QApplication.palette()
        axes = {side: _Axis(side) for side in TICK_PIXELS}
        self.plot = pg.PlotWidget(background=palette.color(QtGui.QPalette.Base), axisItems=axes)
        super().__init__(title, self.plot, control)
        self.ink = palette.color(QtGui.QPalette.Text)
        for axis in axes.values():
            axis.setPen(GREY)
            axis.setTextPen(self.ink)
            axis.enableAutoSIPrefix(False)
        axes["left"].setWidth(AXIS_WIDTH)
        self.plot.setLabel("bottom", x_label)
        self.plot.setMinimumSize(240, 130)
        self.plot.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        self.plot.getPlotItem().setContentsMargins(0, 8, 10, 2)
        self.plot.disableAutoRange()

        self._limits: dict[str, tuple[float, float]] = {}
        self._is_zoomed = False
        self.plot.getViewBox().sigRangeChangedManually.connect(self._hold)
        self.plot.getPlotItem().autoBtn.clicked.connect(self._follow)
        self.plot.hideButtons()

    def frame(self, **limits: tuple[float, float]) -> None:
        """Takes xRange and yRange."""
        self._limits |= limits
        if self._limits and not self._is_zoomed:
            self.plot.setRange(**self._limits, padding=0)

    def _hold(self) -> None:
        self._is_zoomed = True
        self.plot.showButtons()

    def _follow(self) -> None:
        self._is_zoomed = False
        self.plot.hideButtons()
        self.frame()


def padded(low: float, high: float, least: float = 0) -> tuple[float, float]:
    """A range that is at least `least` wide, with a margin."""
    reach = 0.58 * (max(high - low, least) or abs(high) / 10 or 1)
    return (low + high) / 2 - reach, (low + high) / 2 + reach
