# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's own table, such as the tags that an RFID reader has read."""

from collections.abc import Sequence
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..links.capabilities import Listing
from .packet_table import ROOT, SWATCH_PIXELS
from .panels import RED, SENDERS, Panel, PlainLabel


class ListingModel(QtCore.QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.headings: tuple[str, ...] = ()
        self.rows: Sequence[tuple[str, ...]] = []
        self.colours: Sequence[int] = []  # of the rows, if they have any

    def rowCount(self, _parent: Any = ROOT) -> int:
        return len(self.rows)

    def columnCount(self, _parent: Any = ROOT) -> int:
        return len(self.headings)

    def headerData(self, section: int, _orientation: Any, role: int = 0) -> Any:
        return self.headings[section] if role == QtCore.Qt.DisplayRole else None

    def data(self, index: Any, role: int = 0) -> Any:
        if role == QtCore.Qt.TextAlignmentRole and index.column():
            return int(QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter)
        if role == QtCore.Qt.DecorationRole and self.colours and not index.column():
            return QtGui.QColor(SENDERS[self.colours[index.row()]])
        return self.rows[index.row()][index.column()] if role == QtCore.Qt.DisplayRole else None


class ListingPanel(Panel):
    def __init__(self) -> None:
        body, table = QtWidgets.QWidget(), QtWidgets.QTableView()
        super().__init__("", body)
        self._table = table
        self.model, self.warning = ListingModel(), PlainLabel()
        self.warning.setWordWrap(True)
        self.warning.setStyleSheet(f"color: {RED}")
        layout = QtWidgets.QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.warning)
        layout.addWidget(table, 1)
        table.setModel(self.model)
        table.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        table.setIconSize(QtCore.QSize(SWATCH_PIXELS, SWATCH_PIXELS))
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTextElideMode(QtCore.Qt.ElideLeft)  # identifiers differ at their ends
        table.setAlternatingRowColors(True)
        table.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(1)
        table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 4)

    def show_listing(self, listing: Listing) -> None:
        self.title.show_text(listing.title)
        self.warning.setVisible(bool(listing.warning))
        self.warning.show_text(listing.warning)
        if listing.headings != self.model.headings:
            self._reset(listing.headings, [])
            self._fit_columns()
        if listing.rows != self.model.rows:
            self._reset(listing.headings, listing.rows)

    def _fit_columns(self) -> None:
        """To their headings. The first has the rest."""
        self._table.horizontalHeader().setSectionResizeMode(0, QtWidgets.QHeaderView.Stretch)
        for column in range(1, len(self.model.headings)):
            self._table.resizeColumnToContents(column)

    def _reset(self, headings: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> None:
        self.model.beginResetModel()
        self.model.headings, self.model.rows = headings, rows
        self.model.endResetModel()
