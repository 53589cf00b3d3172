# SPDX-License-Identifier: GPL-3.0-or-later
"""The tags that a Gen2 reader has read, and how its slots went."""

from collections.abc import Mapping
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..links.gen2.inventory import HEADINGS, cells_of, slots_text, tags_text, too_slow_text
from .packet_table import ROOT
from .panels import RED, Panel, PlainLabel


class InventoryModel(QtCore.QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[tuple[str, ...]] = []

    def rowCount(self, _parent: Any = ROOT) -> int:
        return len(self.rows)

    def columnCount(self, _parent: Any = ROOT) -> int:
        return len(HEADINGS)

    def headerData(self, section: int, _orientation: Any, role: int = 0) -> Any:
        return HEADINGS[section] if role == QtCore.Qt.DisplayRole else None

    def data(self, index: Any, role: int = 0) -> Any:
        if role == QtCore.Qt.TextAlignmentRole and index.column():
            return int(QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter)
        return self.rows[index.row()][index.column()] if role == QtCore.Qt.DisplayRole else None


class InventoryPanel(Panel):
    """The counts are the receiver's, since the monitor sees only some of the packets."""

    def __init__(self) -> None:
        body, table = QtWidgets.QWidget(), QtWidgets.QTableView()
        super().__init__("Inventory", body)
        self.model, self.warning = InventoryModel(), PlainLabel()
        self.warning.setWordWrap(True)
        self.warning.setStyleSheet(f"color: {RED}")
        layout = QtWidgets.QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.warning)
        layout.addWidget(table, 1)
        table.setModel(self.model)
        table.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTextElideMode(QtCore.Qt.ElideLeft)  # EPCs differ at their ends
        table.setAlternatingRowColors(True)
        table.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(1)
        table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 4)
        table.horizontalHeader().setSectionResizeMode(0, QtWidgets.QHeaderView.Stretch)
        for column in range(1, len(HEADINGS)):
            table.resizeColumnToContents(column)

    def show_inventory(self, inventory: Mapping[str, Any], sample_rate: float) -> None:
        """Rows are in the order of their EPCs, so that they stay in place."""
        rows = sorted(map(cells_of, (inventory["tags"] or {}).values()))
        tags = tags_text(inventory["known_tags"])
        if len(rows) < inventory["known_tags"]:
            tags = f"the latest {len(rows)} of {tags}"
        self.title.show_text(f"Inventory: {tags}; slots: {slots_text(inventory)}")
        missed = inventory["missed_link_frequency"]
        self.warning.setVisible(bool(missed))
        self.warning.show_text(too_slow_text(missed, sample_rate) if missed else "")
        if rows != self.model.rows:
            self.model.beginResetModel()
            self.model.rows = rows
            self.model.endResetModel()
