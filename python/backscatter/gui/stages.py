# SPDX-License-Identifier: GPL-3.0-or-later
"""How many candidates became packets, and at which stage the others failed."""

import math
from collections.abc import Mapping

from PyQt5 import QtCore, QtWidgets

from ..links.hints import BY_STAGE
from ..links.outcomes import STAGES
from .panels import GREEN, GREY, RED, Panel, PlainLabel

HARMLESS = ("noise", "excitation")
BAR_STEPS, BAR_PIXELS = 1000, 10


class StagesPanel(Panel):
    """The bars are logarithmic, as noise can outnumber all else."""

    def __init__(self) -> None:
        body = QtWidgets.QWidget()
        super().__init__("Candidates by stage", body)
        grid = QtWidgets.QGridLayout(body)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        self.counts: dict[str, PlainLabel] = {}
        self._bars: dict[str, QtWidgets.QProgressBar] = {}
        for row, (stage, name) in enumerate({"packet": "packets", **STAGES}.items()):
            label = PlainLabel(name)
            label.setToolTip(BY_STAGE[stage].seen if stage in BY_STAGE else "")
            colour = GREEN if stage == "packet" else GREY if stage in HARMLESS else RED
            self._bars[stage], self.counts[stage] = _bar(colour), PlainLabel("0")
            grid.addWidget(label, row, 0)
            grid.addWidget(self._bars[stage], row, 1)
            grid.addWidget(self.counts[stage], row, 2, QtCore.Qt.AlignRight)
        grid.setRowStretch(grid.rowCount(), 1)

    def show_outcomes(self, outcomes: Mapping[str, int]) -> None:
        longest = math.log1p(max([1, *outcomes.values()]))
        for stage, bar in self._bars.items():
            count = outcomes.get(stage, 0)
            bar.setValue(round(BAR_STEPS * math.log1p(count) / longest))
            self.counts[stage].show_text(str(count))


def _bar(colour: str) -> QtWidgets.QProgressBar:
    bar = QtWidgets.QProgressBar()
    bar.setRange(0, BAR_STEPS)
    bar.setTextVisible(False)
    bar.setFixedHeight(BAR_PIXELS)
    bar.setStyleSheet(
        "QProgressBar { border: none; background: transparent; }"
        f"QProgressBar::chunk {{ background: {colour}; }}"
    )
    return bar
