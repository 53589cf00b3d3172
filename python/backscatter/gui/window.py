# SPDX-License-Identifier: GPL-3.0-or-later
"""The window of `--gui`."""

from collections.abc import Callable

from PyQt5 import QtCore, QtWidgets

from .panels import PlainLabel

UNSEEN_PLATFORMS = ("offscreen", "minimal")


class Window(QtWidgets.QWidget):
    def __init__(self, title: str, view: QtWidgets.QWidget) -> None:
        super().__init__()
        self.setWindowTitle(title)
        self._layout = QtWidgets.QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.addWidget(view, 1)

    @staticmethod
    def can_be_seen() -> bool:
        return QtWidgets.QApplication.platformName() not in UNSEEN_PLATFORMS

    def add_slider(
        self, label: str, span: tuple[int, int], value: int, on_change: Callable[[int], None]
    ) -> None:
        slider, number = QtWidgets.QSlider(QtCore.Qt.Horizontal), PlainLabel(str(value))
        slider.setRange(min(span[0], value), max(span[1], value))
        slider.setValue(value)
        slider.valueChanged.connect(on_change)
        slider.valueChanged.connect(number.setNum)
        number.setMinimumWidth(number.fontMetrics().horizontalAdvance("-000"))
        row = QtWidgets.QHBoxLayout()
        row.setContentsMargins(10, 0, 10, 8)
        for widget in (PlainLabel(label, is_bold=True), slider, number):
            row.addWidget(widget)
        self._layout.addLayout(row)

    def attend(self, seconds: float) -> bool:
        """Draws and takes input for so long. Returns whether it is still open."""
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(round(1e3 * seconds), loop.quit)
        loop.exec_()
        return bool(self.isVisible())
