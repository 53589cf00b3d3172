# SPDX-License-Identifier: GPL-3.0-or-later
"""The cells of a table, as a spreadsheet saved it or a program made it."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ...errors import InputError, quote
from ...text_files import UNDECODABLE, read_text

FILE = "file"
MAX_BYTES, MAX_ROWS, MAX_COLUMNS = 1 << 20, 1000, 50
MAX_TITLE_LINES = 20
SEPARATORS = ",;\t|"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")
SAVE_AS = "save the table as CSV UTF-8"


@dataclass(frozen=True)
class Sheet:
    rows: dict[str, dict[str, str]]  # by where each is, as "line 3"; then by column
    headings: dict[str, str]  # as they were typed, by column
    folder: Path = Path()
    separator: str = ""

    def __post_init__(self) -> None:
        if not self.rows:
            raise InputError("it lists no recordings")
        if FILE not in self.headings:
            raise InputError(f"it has no column {FILE}")
        if len(self.rows) > MAX_ROWS or len(self.headings) > MAX_COLUMNS:
            raise InputError(f"a table can have {MAX_ROWS} rows and {MAX_COLUMNS} columns at most")

    def with_decimal_point(self, cell: str) -> str:
        """Refuses a number that reads in two ways."""
        usual_mark = {",": ".", "\t": ".", "|": ".", ";": ","}.get(self.separator)
        grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", cell)
        if grouped and usual_mark and grouped[1] != usual_mark:
            whole = cell.replace(grouped[1], "")
            raise InputError(f"{cell} could be {whole}, or have decimals; write {whole} or {cell}0")
        return cell.replace(",", ".") if re.fullmatch(r"\S?\d+,\d+([eE][+-]?\d+)?", cell) else cell


def column_named(heading: object) -> str:
    return " ".join(str(heading).lower().split())


def read_sheet(path: Path) -> Sheet:
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        raise InputError(f"this is a workbook; {SAVE_AS}")
    lines = read_text(path, MAX_BYTES).replace("\0", UNDECODABLE).split("\n")
    try:
        first, separator = _find_headings(lines)
        text = io.StringIO("\n".join(lines[first:]))
        reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
        filled = (cells for cells in reader if any(map(str.strip, cells)))
        numbered = {f"line {first + reader.line_num}": row for row in islice(filled, MAX_ROWS + 2)}
    except csv.Error as error:
        raise InputError(f"this is no CSV table: {error}") from None
    for where, cells in numbered.items():
        if any(UNDECODABLE in cell for cell in cells):
            raise InputError(f"{where} is not in UTF-8; {SAVE_AS}")
    names = [cell.strip() for cell in numbered.pop(next(iter(numbered)))]
    headings = _by_column(filter(None, names))
    rows = {where: _under(names, cells, where) for where, cells in numbered.items()}
    return Sheet(rows, headings, path.parent, separator)


def sheet_of(records: Iterable[object]) -> Sheet:
    rows, headings = {}, dict[str, str]()
    for index, record in enumerate(islice(records, MAX_ROWS + 1)):
        if not isinstance(record, Mapping):
            raise InputError(f"each row must be a dict with the key {FILE}, not {quote(record)}")
        headings |= _by_column(map(str, record))
        rows[f"row {index}"] = {column_named(key): _text(cell) for key, cell in record.items()}
    return Sheet(rows, headings)


def _text(cell: object) -> str:
    text = os.fsdecode(cell) if isinstance(cell, os.PathLike) else str(cell).strip()
    is_empty = not isinstance(cell, str) and text in ("None", "nan", "<NA>")  # as pandas has it
    return "" if is_empty else text


def _find_headings(lines: list[str]) -> tuple[int, str]:
    """The first line with a cell `file`, and the separator that cuts it into the most cells."""
    for at, line in enumerate(lines[: MAX_TITLE_LINES + 1]):
        cut = {
            each: next(csv.reader([line], delimiter=each, skipinitialspace=True), [])
            for each in SEPARATORS
        }
        if fitting := [each for each in cut if FILE in map(column_named, cut[each])]:
            return at, max(fitting, key=lambda each: len(cut[each]))
    raise InputError(f"it has no column {FILE}; it should begin with headings like file,distance")


def _by_column(headings: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for heading in headings:
        if (column := column_named(heading)) in found:
            raise InputError(f"two columns are named {quote(heading)}")
        found[column] = heading
    return found


def _under(headings: list[str], cells: list[str], where: str) -> dict[str, str]:
    row = {}
    for at, cell in enumerate(map(str.strip, cells)):
        if at < len(headings) and headings[at]:
            row[column_named(headings[at])] = cell
        elif cell:
            raise InputError(f"{where}: {quote(cell)} is in column {at + 1}, which has no heading")
    return row
