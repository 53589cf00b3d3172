# SPDX-License-Identifier: GPL-3.0-or-later
"""What a table says of each recording: its file, its frames, its settings and its pool."""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize

from ...errors import InputError, about, quote, unknown
from ...links.interface import Profile
from ...links.schedule import PACKET_COUNT
from ..sweep.axis import number_or_text
from .sheet import FILE, Sheet, column_named

SENT = "sent"
EXACT_DIGITS = 15

Value = float | str
Pool = tuple[Value, ...]  # a value for each column by which the runs are pooled


@dataclass(frozen=True)
class Run:
    where: str  # in the table
    name: str
    path: Path
    sent: int | None
    pool: Pool
    settings: tuple[tuple[str, str], ...]  # of the link, from the columns that are named so


@dataclass(frozen=True)
class Campaign:
    runs: list[Run]
    headings: dict[str, str]  # as typed, of the columns by which the runs are pooled

    @classmethod
    def of(
        cls,
        sheet: Sheet,
        profile: Profile,
        by: Sequence[str],
        sent: int | None,
        changed: Collection[str],
    ) -> "Campaign":
        """`sent` is for the rows that do not say. `changed` names the settings that were given."""
        filled = [key for key in sheet.headings if any(row.get(key) for row in sheet.rows.values())]
        pooling = list(dict.fromkeys(map(column_named, by)))
        for column in pooling:
            if column not in sheet.headings:
                raise unknown("column", column, sheet.headings)
        pooling = pooling or [column for column in filled if column not in (FILE, SENT)]
        fields = profile.settings.fields()
        settings = [column for column in filled if column in fields]
        if twice := [column for column in settings if column in changed]:
            raise InputError(f"its column {twice[0]} is a setting, which cannot also be given")
        lists = [key for key in settings if hasattr(fields[key].metadata["kind"], "takes_list")]
        values = {
            column: _values(sheet, column, may_be_numbers=column not in lists)
            for column in {*pooling, *settings}
        }
        runs = []
        for at, (where, row) in enumerate(sheet.rows.items()):
            with about(where):
                if not (name := row.get(FILE)):
                    raise InputError(f"its {FILE} is empty")
                if empty := [column for column in pooling if not row.get(column)]:
                    raise InputError(
                        f"its {quote(empty[0])} is empty; fill it in, or name the columns to pool "
                        "by with --by"
                    )
                frames = _frames(row[SENT]) if row.get(SENT) else sent
                path = _path(sheet.folder, name)
            pool = tuple(values[column][at] for column in pooling)
            changes = tuple((key, str(values[key][at])) for key in settings if row.get(key))
            runs.append(Run(where, name, path, frames, pool, changes))
        return cls(runs, {column: sheet.headings[column] for column in pooling})

    def pools(self) -> dict[Pool, list[Run]]:
        """Numbers are in rising order, and words in that of the table."""
        pools: dict[Pool, list[Run]] = {}
        for run in self.runs:
            pools.setdefault(run.pool, []).append(run)
        columns = [list(dict.fromkeys(column)) for column in zip(*pools, strict=True)]

        def rank(pool: Pool) -> list[float]:
            pairs = zip(pool, columns, strict=True)
            return [seen.index(each) if isinstance(each, str) else each for each, seen in pairs]

        return {pool: pools[pool] for pool in sorted(pools, key=rank)}


def _values(sheet: Sheet, column: str, may_be_numbers: bool) -> Sequence[Value]:
    """Numbers if all its cells are, so that 2 and 2.0 are one pool, as Lab and lab are."""
    cells = [row.get(column, "") for row in sheet.rows.values()]
    if column == FILE:
        return cells
    if not (may_be_numbers and all(map(_is_number, filter(None, cells)))):
        spellings: dict[str, str] = {}
        return [spellings.setdefault(normalize("NFKC", cell).casefold(), cell) for cell in cells]
    numbers = []
    for where, cell in zip(sheet.rows, cells, strict=True):
        with about(f"{where}: {column}"):
            numbers.append(number_or_text(sheet.with_decimal_point(cell)))
    return numbers


def _is_number(cell: str) -> bool:
    """Not a name like 1_2, nor an ID that would lose digits."""
    is_name = "_" in cell or (cell.isdigit() and len(cell) > EXACT_DIGITS)
    return not is_name and not isinstance(number_or_text(cell.replace(",", ".")), str)


def _frames(cell: str) -> int:
    with about(SENT):
        if re.fullmatch(r"\d+([.,]\d{3})+", cell):
            raise InputError(f"write {cell} without a separator or decimals")
        return PACKET_COUNT(cell.replace(",", "."))


def _path(folder: Path, name: str) -> Path:
    """Absolute, so that it is never taken for a radio's name."""
    portable = name.replace("\\", "/")
    # Systems differ in whether an accent is part of its letter.
    spellings = (name, portable, normalize("NFC", portable), normalize("NFD", portable))
    try:
        os.fsencode(name)
    except UnicodeError:
        raise InputError(f"this locale cannot spell {quote(name)}; set LANG=C.UTF-8") from None
    paths = [(folder / os.path.expanduser(each)).absolute() for each in spellings]
    return next(filter(os.path.lexists, paths), paths[1])
