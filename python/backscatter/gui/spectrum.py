# SPDX-License-Identifier: GPL-3.0-or-later
"""The input's spectrum, with the bands that the receiver listens to."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyqtgraph as pg

from .panels import BLUE, GREEN, GREY, PlotPanel
from .probes import Curve

MEMORY = 0.5  # the share of the last curve in the next
STEP_DB, DEEPEST_DB = 10, 120
SHADE_ALPHA = 45
MAX_LABELS = 12


class SpectrumPanel(PlotPanel):
    def __init__(self) -> None:
        super().__init__("Spectrum / dBFS", "frequency")
        self.curve = self.plot.plot(pen=BLUE)
        self.marks: dict[str, tuple[Any, Any]] = {}
        self._levels: Curve | None = None
        self._range = (np.inf, -np.inf)

    def show_spectrum(
        self, offsets: Curve, levels: Curve, centre: float, bands: Mapping[str, Any]
    ) -> None:
        if self._levels is not None:
            levels = MEMORY * self._levels + (1 - MEMORY) * levels
        self._levels = levels
        unit, name = (1e6, "MHz") if centre + offsets[-1] > 2e6 else (1e3, "kHz")
        self.plot.setLabel("bottom", f"frequency / {name}")
        self.curve.setData((centre + offsets) / unit, levels)
        low, high = (centre + offsets[0]) / unit, (centre + offsets[-1]) / unit
        self.frame(xRange=(low, high), yRange=self._steady_range(levels))
        for label in self.marks.keys() - bands.keys():  # as after a retune
            for item in self.marks.pop(label):
                self.plot.removeItem(item)
        for label, band in bands.items():
            edges = (centre + band["offset"] + np.array([-0.5, 0.5]) * band["width"]) / unit
            shade, text = self.marks.get(label) or self._add_mark(label, band["has_tag"])
            start, end = np.clip(edges, low, high)
            shade.setRegion((start, end))
            text.setPos((start + end) / 2, self._range[1])
            shade.setVisible(bool(start < end))
            text.setVisible(bool(start < end) and len(bands) <= MAX_LABELS)

    def _steady_range(self, levels: Curve) -> tuple[float, float]:
        """An axis that moved with every curve would hide the changes that it is there to show."""
        top = STEP_DB * (np.ceil(levels.max() / STEP_DB) + 1)
        bottom = max(STEP_DB * np.floor(np.percentile(levels, 5) / STEP_DB - 0.5), top - DEEPEST_DB)
        if max(abs(bottom - self._range[0]), abs(top - self._range[1])) > STEP_DB:
            self._range = bottom, top
        return self._range

    def _add_mark(self, label: str, has_tag: bool) -> tuple[Any, Any]:
        colour = pg.mkColor(GREEN if has_tag else GREY)
        colour.setAlpha(SHADE_ALPHA)
        shade = pg.LinearRegionItem(brush=colour, pen=colour, movable=False)
        shade.setZValue(-1)
        text = pg.TextItem(label, self.ink, anchor=(0.5, 0))
        self.plot.addItem(shade, ignoreBounds=True)
        self.plot.addItem(text, ignoreBounds=True)
        self.marks[label] = shade, text
        return shade, text
