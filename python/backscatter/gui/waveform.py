# SPDX-License-Identifier: GPL-3.0-or-later
"""The last packet as the receiver demodulated it, and what it decided."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtWidgets

from .panels import BLUE, ORANGE, PlotPanel, padded

OPENING_POINTS = 520  # more would be too dense to read
OUTLIER_PERCENT = 0.5


class WaveformPanel(PlotPanel):
    def __init__(self) -> None:
        self.whole = QtWidgets.QCheckBox("whole packet")
        super().__init__("Last packet", "bit", self.whole)
        key = self.plot.addLegend(offset=(-1, -1), colCount=2, labelTextColor=self.ink)
        self.decisions = self.plot.plot(pen=ORANGE, name="decided")
        self.values = self.plot.plot(pen=BLUE, name="received")
        key.anchor((1, 0), (1, 0), offset=(0, -12))
        key.setBrush(pg.mkBrush(None))
        self._number, self._bits, self._opening_bits = 0, 1.0, 1.0
        self.whole.toggled.connect(self._frame_bits)

    def show_trace(self, trace: Mapping[str, Any], label: str) -> None:
        if trace["number"] == self._number:
            return
        self._number = trace["number"]
        values, decisions = np.nan_to_num(trace["values"]), np.nan_to_num(trace["decisions"])
        edges = np.arange(len(values) + 1) / trace["points_per_bit"]
        steps = np.repeat(edges, 2)[1:-1]
        self.decisions.setData(steps, np.repeat(decisions, 2))
        if trace["points_per_bit"] == 1:
            self.values.setData(steps, np.repeat(values, 2))
        else:
            self.values.setData((edges[1:] + edges[:-1]) / 2, values)

        self.title.show_text(f"Last packet: {label}")
        low, high = np.percentile(values, (OUTLIER_PERCENT, 100 - OUTLIER_PERCENT))
        low, high = padded(min(low, decisions.min()), max(high, decisions.max()))
        self._bits = edges[-1]
        self._opening_bits = math.ceil(OPENING_POINTS / max(4, trace["points_per_bit"]))
        self.frame(yRange=(low, high + (high - low) / 8))  # with room for the key
        self._frame_bits()

    def _frame_bits(self) -> None:
        shown = self._bits if self.whole.isChecked() else min(self._bits, self._opening_bits)
        self.frame(xRange=(0, shown))
