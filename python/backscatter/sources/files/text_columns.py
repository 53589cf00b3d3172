# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables that have words beside their numbers, such as a logger's dates or a remark."""

import csv
import io
from collections.abc import Sequence
from typing import TextIO

from .text_dialect import Dialect

LEAST_ROWS = 3


def without_text_columns(file: TextIO, lines: Sequence[str]) -> TextIO | None:
    """None unless its first `lines` are such a table."""
    for separator in ";\t,":
        try:
            if kept := _numeric_columns(lines[len(lines) // 4 :], separator):
                file.seek(0)
                plain = io.StringIO()
                for row in csv.reader(file, delimiter=separator):
                    plain.write(";".join(row[k] for k in kept if k < len(row)) + "\n")
                return plain
        except csv.Error:
            continue
    return None


def _numeric_columns(lines: Sequence[str], separator: str) -> list[int]:
    rows = [row for row in csv.reader(lines, delimiter=separator) if row]
    if len(rows) < LEAST_ROWS:
        return []
    number = Dialect(decimal_comma=True, is_complex=True)
    columns = list(zip(*rows, strict=False))
    kept = [k for k, cells in enumerate(columns) if all(number.width_of(c) == 1 for c in cells)]
    return kept if len(kept) < max(map(len, rows)) else []
