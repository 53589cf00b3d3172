# SPDX-License-Identifier: GPL-3.0-or-later
"""The recent packets, the newest first. A table's cells are always plain text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..errors import printable
from ..framing.packet import Packet
from ..sinks.text import check_text, fields_text
from .history import Entry
from .panels import RED, SENDERS, Panel

ROOT = QtCore.QModelIndex()
SWATCH_PIXELS, CELL_MARGIN_PIXELS, WIDEST_COLUMN_CHARACTERS = 9, 16, 26


def _snr(packet: Packet) -> str:
    return "-" if packet.get("snr_db") is None else f"{packet['snr_db']:.1f}"


def _characters(packet: Packet) -> str:
    return "".join(chr(byte) if 32 <= byte < 127 else "·" for byte in packet["payload"])


@dataclass(frozen=True)
class Column:
    heading: str
    text: Callable[[Packet], str]
    is_number: bool = False


COLUMNS = (
    Column("time/s", lambda packet: f"{packet['time']:9.4f}", True),
    Column("SNR/dB", _snr, True),
    Column("check", check_text),
    Column("payload", lambda packet: packet["payload"].hex()),
    Column("as text", _characters),
    Column("fields", lambda packet: printable(fields_text(packet))),
)


class PacketModel(QtCore.QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self._colours = [QtGui.QColor(colour) for colour in SENDERS]

    def rowCount(self, _parent: Any = ROOT) -> int:
        return len(self.entries)

    def columnCount(self, _parent: Any = ROOT) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, _orientation: Any, role: int = 0) -> Any:
        return COLUMNS[section].heading if role == QtCore.Qt.DisplayRole else None

    def data(self, index: Any, role: int = 0) -> Any:
        entry, column = self.entries[index.row()], COLUMNS[index.column()]
        if role == QtCore.Qt.DisplayRole:
            return column.text(entry.packet)
        if role == QtCore.Qt.TextAlignmentRole and column.is_number:
            return int(QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter)
        if role == QtCore.Qt.DecorationRole and column is COLUMNS[0]:
            return self._colours[entry.colour]
        if role == QtCore.Qt.ForegroundRole and entry.packet.get("crc_ok") is False:
            return QtGui.QColor(RED)
        return None

    def show_entries(self, entries: Sequence[Entry]) -> None:
        self.beginResetModel()
        self.entries = list(reversed(entries))
        self.endResetModel()


class PacketsPanel(Panel):
    def __init__(self) -> None:
        self.table = table = QtWidgets.QTableView()
        super().__init__("Packets", table)
        self.model = PacketModel()
        table.setModel(self.model)
        table.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        table.setIconSize(QtCore.QSize(SWATCH_PIXELS, SWATCH_PIXELS))
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setAlternatingRowColors(True)
        table.setMinimumHeight(120)
        table.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(1)
        table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 4)
        table.horizontalHeader().setStretchLastSection(True)
        table.horizontalHeader().setDefaultAlignment(QtCore.Qt.AlignLeft | QtCore.Qt.AlignVCenter)

    def show_entries(self, entries: Sequence[Entry]) -> None:
        is_first = not self.model.entries
        self.model.show_entries(entries)
        if is_first:
            self._fit_columns(entries[-1].packet)

    def _fit_columns(self, packet: Packet) -> None:
        character = self.table.fontMetrics().horizontalAdvance("0")
        for index, column in enumerate(COLUMNS[:-1]):
            length = max(len(column.text(packet)) + 2 * (index == 0), len(column.heading))
            width = character * min(length, WIDEST_COLUMN_CHARACTERS) + CELL_MARGIN_PIXELS
            self.table.setColumnWidth(index, width)
