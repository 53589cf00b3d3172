# SPDX-License-Identifier: GPL-3.0-or-later
"""A CSV file of packets: a new one, or one that an earlier run began."""

import codecs
import csv
import io
import os
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError, about, printable
from ..framing.packet import Packet
from ..system import takes_lock
from .output_files import in_place_when_whole
from .text import BYTE_ORDER_MARK, EMPTY_HEADER, ONE_PROFILE, Csv, Layout, row_of

LONGEST_LINE_BYTES = 1 << 20
SHOWN_COLUMNS = 4


@dataclass(frozen=True)
class Columns:
    """What a run writes, as far as that is known before its first packet."""

    certain: Sequence[str]
    possible: Sequence[str]
    foreign: Sequence[str] = ()  # of other links. Any further column is the user's own


class CsvFile:
    """With `fitting`, the file goes on under its header. `warn` hears of what was mended."""

    def __init__(
        self,
        path: Path,
        layout: Layout = ONE_PROFILE,
        fitting: Columns | None = None,
        warn: Callable[[str], None] = print,
    ) -> None:
        self._path, self._warn = path, warn
        self._is_plain_file = path.is_file() or not path.exists()
        self._header: list[str] = []
        self._unwritten: set[str] = set()
        self._line_end, self._has_mark = "\n", False
        self._file: BinaryIO = path.open("a+b") if self._is_plain_file else path.open("wb")
        try:
            if self._is_plain_file and fitting:
                self._take_up(fitting)
            elif self._is_plain_file:
                self._file.truncate(0)
        except (InputError, OSError):
            self._file.close()
            raise
        self._lines = io.StringIO()
        self._table = Csv(self._lines, layout, self._header, self._line_end)

    def _take_up(self, columns: Columns) -> None:
        if not takes_lock(self._file):
            raise InputError("another run is appending to it")
        first = _first_line(self._file)
        self._header = fitting_header(first, columns, is_alone=not self._file.read(1))
        if not self._header:
            self._file.truncate(0)
            return
        self._has_mark = first.startswith(codecs.BOM_UTF8)
        self._line_end = "\r\n" if first.endswith(b"\r\n") else "\n"
        self._mend_last_line()

    def _mend_last_line(self) -> None:
        """A power cut can leave part of a row, and then zeros."""
        size = self._file.seek(0, os.SEEK_END)
        self._file.seek(max(0, size - LONGEST_LINE_BYTES))
        _, line_end, rest = self._file.read().rpartition(b"\n")
        if not line_end:
            raise InputError("it does not end in a row of packets")
        if not rest:
            return
        text = rest.rstrip(b"\0\r").decode(errors="replace")
        cells = _cells(text)
        self._file.truncate(size - len(rest))
        if len(cells) == len(self._header):
            line = io.StringIO()
            is_whole = rest.endswith(b"\r") or not cells[-1]
            kept = cells if is_whole else [*cells[:-1], ""]
            csv.writer(line, lineterminator=self._line_end).writerow(kept)
            self._write(line.getvalue())
            if not is_whole:
                self._say(f"its last cell may have been cut short, and was cleared: {cells[-1]}")
        elif text:
            self._say(f"its last line was cut short, and was removed: {text[:200]}")

    def __call__(self, packet: Packet) -> None:
        if self._header:
            row = row_of(packet)
            filled = {key for key, cell in row.items() if cell is not None}
            if new := filled - self._unwritten - set(self._header):
                self._unwritten |= new
                self._say(f"it has no column for {_listed(sorted(new))}, which is left out")
        self._table(packet)
        self._write_lines()

    def close(self) -> None:
        with self._file:
            self._table.finish()
            self._write_lines()

    def _write_lines(self) -> None:
        text = self._lines.getvalue()
        self._lines.seek(0)
        self._lines.truncate()
        self._write(text)
        if not (self._has_mark or text.isascii()):
            self._has_mark = True
            if self._is_plain_file and not text.startswith(BYTE_ORDER_MARK):
                with suppress(InputError, OSError):  # the rows matter more
                    self._insert_mark()

    def _write(self, text: str) -> None:
        self._file.write(text.encode())
        self._file.flush()

    def _insert_mark(self) -> None:
        """Not sooner, since a program that reads plain UTF-8 takes it for part of a heading."""
        with in_place_when_whole(self._path) as partial, partial.open("wb") as marked:
            marked.write(codecs.BOM_UTF8)
            self._file.seek(0)
            shutil.copyfileobj(self._file, marked)
            marked.flush()
            os.fsync(marked.fileno())
            shutil.copymode(self._path, partial)
        self._file.close()
        self._file = self._path.open("a+b")
        takes_lock(self._file)

    def _say(self, line: str) -> None:
        self._warn(printable(f"{self._path}: {line}"))


def check_fit(path: Path, columns: Columns) -> None:
    """Changes nothing, so it can come before a radio is opened."""
    if path.is_file():
        with about(str(path)), path.open("rb") as file:
            fitting_header(_first_line(file), columns, is_alone=not file.read(1))


def fitting_header(line: bytes, columns: Columns, is_alone: bool) -> list[str]:
    """Empty if the run that began the file had no packet, or ended within the header."""
    line = line.rstrip(b"\0")
    text = "" if codecs.BOM_UTF8.startswith(line) else line.decode("utf-8-sig", errors="replace")
    header = _cells(text)
    known = {*columns.certain, *columns.possible}
    if is_alone and text.strip() in ("", EMPTY_HEADER):
        return []
    is_ours = bool(header) and known.issuperset(header[:-1])
    if not text.endswith("\n") and is_ours and any(key.startswith(header[-1]) for key in known):
        return []
    if "payload" not in header:
        raise InputError("--append needs a table of packets, with commas, as --csv writes it")
    cure = "to fit, the profiles and the kind of input must be the same; or name a new file"
    if lacking := [key for key in columns.certain if key not in header]:
        raise InputError(f"its columns do not fit: it has no {_listed(lacking)}; {cure}")
    unknown = [key for key in header if key not in known]
    if strange := [key for key in unknown if key.startswith("fields.") or key in columns.foreign]:
        raise InputError(f"its columns do not fit: this run has no {_listed(strange)}; {cure}")
    return header


def _first_line(file: BinaryIO) -> bytes:
    file.seek(0)
    return file.readline(LONGEST_LINE_BYTES)


def _cells(line: str) -> list[str]:
    try:
        return next(csv.reader([line]), [])
    except csv.Error:
        return []


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:SHOWN_COLUMNS]) + ", ..." * (len(names) > SHOWN_COLUMNS)
