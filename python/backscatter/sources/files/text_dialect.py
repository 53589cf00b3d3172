# SPDX-License-Identifier: GPL-3.0-or-later
"""How a text file writes its numbers: its header, its separators and its decimal mark."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ..source import MAX_CHANNELS

MAX_HEADER_LINES = 200
MAX_COLUMNS = 2 * MAX_CHANNELS + 2  # a longer line is a column in itself
_COMMENT = re.compile(r"[#%].*")
_SPACED_SIGN = re.compile(r"(?<=[\d.]) ([+-]) (?=[\d.])")
_IMAGINARY = re.compile(r"[\d.]\*?[ijIJ]\b")
_BRACKETED = re.compile(r"\((\d[\d.]*)\)")
_PAIR = re.compile(r"\s*([+-]?\d+),([+-]?\d+)([eE][+-]?\d+)?\s*")
_BLANKS = {**dict.fromkeys(map(ord, "\"'()[]{};|\x1a\ufeff"), " "), 0x2212: "-"}


@dataclass(frozen=True)
class Dialect:
    decimal_comma: bool = False
    is_complex: bool = False

    def plain(self, text: str) -> str:
        """With only blanks between the numbers, and those as Python writes them."""
        if "#" in text or "%" in text:
            text = _COMMENT.sub("", text)
        if self.decimal_comma:
            text = text.replace('","', " ").replace(', "', " ").replace(",", ".")
        if "(" in text:  # an accountant's negative number
            text = _BRACKETED.sub(r"-\1", text)
        text = text.translate({**_BLANKS, ord(","): " "})
        if self.is_complex:
            text = _SPACED_SIGN.sub(r"\1", text).replace("+-", "-").replace("*", "")
            text = text.lower().replace("i", "j").replace("jnf", "inf")
        return text

    def numbers(self, words: Sequence[str]) -> NDArray[Any]:
        kind = complex if self.is_complex else float
        return np.fromiter(map(kind, words), kind, len(words))

    def width_of(self, line: str) -> int:
        """How many numbers the line holds; 0 if it holds anything else."""
        try:
            return len(self.numbers(self.plain(line).split()))
        except ValueError:
            return 0


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    header_lines: int
    columns: int
    labels: list[str]


def layout_of(lines: Sequence[str], is_iq: bool | None) -> Layout | None:
    """From a file's first lines. None if they are no table of numbers."""
    loose = Dialect(is_complex=True)
    numeric = [_COMMENT.sub("", line) for line in lines if loose.width_of(line)]
    numeric = numeric[len(numeric) // 4 :]  # a header may hold numbers too
    if not numeric:
        return None
    is_complex = any(map(_IMAGINARY.search, numeric))
    dialect = Dialect(_has_decimal_comma(numeric, is_iq), is_complex)
    widths = [dialect.width_of(line) if dialect.plain(line).strip() else None for line in lines]
    columns = Counter(filter(None, reversed(widths))).most_common(1)
    if not columns:
        return None
    for first in range(min(len(lines), MAX_HEADER_LINES + 1)):
        following = [width for width in widths[first:] if width is not None][:2]
        width = widths[first] or 0
        if width > MAX_COLUMNS or width and set(following) == {columns[0][0]}:
            return Layout(dialect, first, width, _labels(lines[:first], width))
    first = next(at for at, width in enumerate(widths) if width)
    return Layout(dialect, first, widths[first] or 1, []) if first <= MAX_HEADER_LINES else None


def _has_decimal_comma(lines: Sequence[str], is_iq: bool | None) -> bool:
    text = "\n".join(line.strip() for line in lines)
    if "." in text or not re.search(r"\d,\d", text) or re.search(r"\d,[\s+-]|\(\S*,\S*\d\)", text):
        return False
    if re.search(r'[;"]|\d[ \t]+[+-]?\d|\d[ij]', text):
        return True  # something else separates the columns
    pairs = [match for line in lines if (match := _PAIR.fullmatch(line))]
    if len(pairs) < sum("," in line for line in lines):
        return False
    # What is left is like 12,5: one number, or two whole ones?
    if len(pairs) < len(lines) - 1 or any(
        pair[1] == "-0" or pair[3] or pair[2][0] == "0" and len(pair[2]) > 1 for pair in pairs
    ):
        return True
    wholes = [int(pair[1]) for pair in pairs if len(pair[1]) < 19]
    if len(wholes) > 2 and len(set(np.diff(wholes))) == 1 and wholes[1] > wholes[0]:
        return False  # numbered rows
    if is_iq is not None:
        return not is_iq
    if set(wholes) <= {0}:
        return True
    if len(set(wholes)) > 2 and len({pair[2] for pair in pairs if len(pair[2]) > 1}) > 2:
        return False
    raise InputError(
        f"a line of text such as {lines[0].strip()[:30]} could be I and Q, or one number with a "
        "decimal comma; give --format iq or --format real"
    )


def _labels(header: Sequence[str], columns: int) -> list[str]:
    """The heading of each column, with its unit if that has a line of its own."""
    labels = [""] * columns
    for line in [each for each in header if each.strip()][-2:]:
        line = re.sub(r",start,increment,?\s*$", "", line, flags=re.I)  # Rigol's settings
        for separator in (";", "\t", ",", None):
            cells = line.strip("#% \n").rstrip(",;\t").split(separator)
            if len(cells) == columns:
                labels = [f"{label} {cell}" for label, cell in zip(labels, cells, strict=True)]
                break
    return labels
