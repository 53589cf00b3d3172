# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples that were saved as text. They are read into memory."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, quote
from ...text_files import UNDECODABLE, encoding_of
from .columns import hold_columns
from .container import Container, Description
from .text_columns import without_text_columns
from .text_dialect import MAX_COLUMNS, MAX_HEADER_LINES, Dialect, Layout, layout_of
from .text_settings import stated_rate
from .variables import hold_variables

MAX_BYTES, MAX_NUMBERS = 1 << 30, 1 << 27
HEAD_BYTES, PIECE_CHARACTERS = 1 << 15, 1 << 20
ORIGIN = "the text"
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x19\x1b-\x1f\x7f]")
_WEB_PAGE = re.compile(r"\s*<(!doctype|html|head|\?xml|!--)", re.I)
_LFS_POINTER = "version https://git-lfs."
_OCTAVE_NAME = re.compile(r"^# name: (.*)$", re.M)


def text_of(head: bytes) -> str | None:
    """The start of a file as text, or None if it is binary."""
    text = head.decode(encoding_of(head), errors="replace")
    if _WEB_PAGE.match(text):
        return text
    is_foreign = len(text.encode("ascii", "ignore")) < 0.7 * len(text)
    if _CONTROL.search(text) or is_foreign or text.count(UNDECODABLE) > 0.05 * len(text) + 1:
        return None
    # A steady 8-bit signal can keep to the printable codes, but has no lines or numbers.
    is_row = Dialect(is_complex=True).width_of(re.sub(r"[^\s,;]*$", "", text)) > 1
    return text if is_row or "\n" in text or "\r" in text else None


def refuse_downloads(text: str) -> None:
    if _WEB_PAGE.match(text):
        raise InputError("this is the text of a web page, not samples; download the raw file")
    if text.startswith(_LFS_POINTER):
        raise InputError(
            "this is the text of a Git LFS pointer, not samples; get them with `git lfs pull`"
        )


def open_text(path: Path, head: bytes, is_iq: bool | None, variable: str | None) -> Container:
    if path.stat().st_size > MAX_BYTES:
        raise InputError("it is text, and larger than the limit of 1 GiB; save it as binary")
    with path.open(encoding=encoding_of(head), errors="replace") as file:
        if _OCTAVE_NAME.search(file.read(HEAD_BYTES)):
            file.seek(0)
            return hold_variables(_octave_variables(file.read()), "Octave's text", is_iq, variable)
        if variable is not None:
            raise InputError("it is plain text, so it has no --variable")
        table, labels, warnings = _read_table(file, is_iq)
        file.seek(0)
        stated = stated_rate(file.read(HEAD_BYTES).split("\n")[:MAX_HEADER_LINES])
    container = hold_columns(table, Description(ORIGIN), is_iq, labels)
    if not container.description.sample_rate:
        container = replace(
            container, description=replace(container.description, sample_rate=stated)
        )
    return replace(container, warnings=container.warnings + warnings)


def _octave_variables(text: str) -> dict[str, NDArray[Any]]:
    variables = {}
    parts = _OCTAVE_NAME.split(text)
    for name, body in zip(parts[1::2], parts[2::2], strict=True):
        kind = re.search(r"# type: (.*)", body)
        if not (kind and re.search(r"(matrix|scalar)$", kind[1])) or "struct" in kind[1]:
            continue
        sizes = re.search(r"# rows: (\d+)\s*# columns: (\d+)|# ndims: 2\s+(\d+) (\d+)", body)
        words = Dialect().plain(body[sizes.end() if sizes else 0 :]).split()
        try:
            values = Dialect().numbers([word.replace("NA", "nan") for word in words])
            values = values.view(complex) if "complex" in kind[1] else values
            shape = [int(size) for size in sizes.groups() if size] if sizes else [-1]
            variables[name.strip()] = values.reshape(
                shape, order="F" if sizes and sizes[3] else "C"
            )
        except ValueError:
            raise InputError(f"the text of the variable {quote(name)} is damaged") from None
    return variables


def _read_table(
    file: TextIO, is_iq: bool | None
) -> tuple[NDArray[Any], list[str], tuple[str, ...]]:
    file.seek(0)
    start = file.read(HEAD_BYTES)
    lines = start.split("\n")
    if len(start) == HEAD_BYTES:  # then the last line is cut
        lines[-1] = re.sub(r"[^\s,;]*$", "", lines[-1]) if len(lines[-1]) > 1000 else ""
    # Tektronix keeps its settings in the first columns, beside the first samples.
    has_margin = sum(line.startswith((",,", ";;", "\t\t")) for line in lines) > len(lines) / 2
    if has_margin and (plain := without_text_columns(file, lines)):
        return _read_table(plain, is_iq)
    layout = layout_of(lines, is_iq)
    if layout is None and (plain := without_text_columns(file, lines)):
        return _read_table(plain, is_iq)
    if layout is None:
        first = next(filter(str.strip, lines), "")
        raise InputError(f"this is text, but no table of numbers; it begins {quote(first)}")
    file.seek(0)
    for _ in range(layout.header_lines):
        file.readline()
    if layout.columns > MAX_COLUMNS:
        return _read_rows(file, layout), [], ()
    pieces, warnings, total = [], [], 0
    for line_number, text in _pieces(file, layout.header_lines + 1):
        if not text.endswith("\n") and layout.dialect.width_of(text) != layout.columns:
            warnings += ["the file ends in the middle of a line"] * bool(text.strip(" \t\x1a"))
            continue
        pieces.append(_read_piece(text, line_number, layout))
        total = _within_limit(total + pieces[-1].size)
    table = np.concatenate([np.zeros(0), *pieces]).reshape(-1, layout.columns)
    return table, layout.labels, tuple(warnings)


def _within_limit(numbers: int) -> int:
    if numbers > MAX_NUMBERS:
        raise InputError("its text holds more than the limit of 134 million numbers")
    return numbers


def _pieces(file: TextIO, line_number: int) -> Iterator[tuple[int, str]]:
    """Whole lines, with the number of the first. A last line with no end comes alone."""
    while text := file.read(PIECE_CHARACTERS) + file.readline():
        whole, newline, rest = text.rpartition("\n")
        for piece in filter(None, (whole + newline, rest)):
            yield line_number, piece
            line_number += piece.count("\n")


def _read_piece(text: str, line_number: int, layout: Layout) -> NDArray[Any]:
    dialect, columns = layout.dialect, layout.columns
    plain = dialect.plain(text)
    words = plain.split()
    lines = plain.count("\n")
    if len(words) == columns * lines or set(map(len, map(str.split, plain.split("\n")))) <= {
        0,
        columns,
    }:
        try:
            return dialect.numbers(words)
        except ValueError:
            pass
    for number, line in enumerate(io.StringIO(text), line_number):
        if dialect.plain(line).strip() and dialect.width_of(line) != columns:
            wanted = "one number" if columns == 1 else f"{columns} numbers"
            raise InputError(f"line {number} of its text is not {wanted}: {quote(line.strip())}")
    raise InputError(f"its text is damaged after line {line_number}")


def _read_rows(file: TextIO, layout: Layout) -> NDArray[Any]:
    """Each line is a column, as when MATLAB saves a row vector."""
    rows, total = [], 0
    for number, line in enumerate(file, layout.header_lines + 1):
        plain, pieces, at = layout.dialect.plain(line) + " ", [], 0
        while at < len(plain):
            blank = re.compile(r"\s").search(plain, min(at + PIECE_CHARACTERS, len(plain) - 1))
            end = blank.end() if blank else len(plain)
            try:
                pieces.append(layout.dialect.numbers(plain[at:end].split()))
            except ValueError:
                raise InputError(f"line {number} of its text holds more than numbers") from None
            total, at = _within_limit(total + pieces[-1].size), end
        rows += [row] if (row := np.concatenate(pieces)).size else []
        if len(rows) > MAX_COLUMNS or len(rows) > 1 and len(rows[-1]) != len(rows[0]):
            raise InputError("its text has many lines of many numbers; save one sample to a line")
    return np.stack(rows, axis=1)
