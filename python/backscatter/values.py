# SPDX-License-Identifier: GPL-3.0-or-later
"""The kinds of value that users type.

Each kind reads text from a profile or the command line, or a Python value from a
flowgraph, so all three accept and refuse the same things.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from .errors import InputError, quote, unknown

T = TypeVar("T")
Kind = Callable[[object], T]

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?) ?([kKMG%]?)", re.ASCII)
_MULTIPLIERS = {"": 1, "%": 0.01, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_MAX_NUMBER_LENGTH = 80
_NUMBER_AND_UNIT = re.compile(rf"{_NUMBER.pattern} ?[^\W\d_][\w/]*")
# The minus sign and the dash of a paper, and the full-width forms of an East Asian keyboard.
_TO_ASCII = {
    0x2212: "-",
    0x2013: "-",
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},
}
_BYTES_AS_IN_C = re.compile(r"0x[\da-f]{2}(?:(?:,\s*|\s+)0x[\da-f]{2})+")


def _plain(value: object) -> str:
    return str(value).strip().translate(_TO_ASCII)


def parse_number(value: object) -> float:
    """Read `2400000`, `2.4e6`, `2.4M` or `3%`."""
    text = _plain(value).replace("_", "")
    match = _NUMBER.fullmatch(text) if len(text) <= _MAX_NUMBER_LENGTH else None
    # Rounded, so that 4.1M is exactly 4100000.
    number = float(f"{float(match[1]) * _MULTIPLIERS[match[2]]:.15g}") if match else math.nan
    if not math.isfinite(number):
        has_unit = not match and _NUMBER_AND_UNIT.fullmatch(text[:_MAX_NUMBER_LENGTH])
        how = "without a unit, like" if has_unit else "like"
        raise InputError(f"{quote(value)} is not a number; write it {how} 2400, 2.4e3, 2.4k or 2M")
    return number


def format_number(number: float, unit: str = "") -> str:
    """The inverse of parse_number: `2.4M`, or with a unit `2.4 MS/s`."""
    prefix = next((p for p in "GMk" if abs(number) >= _MULTIPLIERS[p]), "")
    return f"{number / _MULTIPLIERS[prefix]:.10g}{' ' if unit else ''}{prefix}{unit}"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.2f} ms" if 0 < seconds < 0.1 else f"{seconds:.2f} s"


def as_typed(value: object) -> str:
    """A setting's value, as a user would write it."""
    if isinstance(value, tuple):
        return ",".join(map(as_typed, value)) or "none"
    if isinstance(value, int) and value > 0xFFFF:
        return f"0x{value:X}"  # an address or a CRC's start
    if isinstance(value, complex):
        return f"{value:g}".removesuffix("+0j")
    if isinstance(value, float):
        return f"{value:.10g}"
    return "auto" if value is None else str(value).lower()


def joined_digits(value: object) -> str:
    """In lower case, and with `0xD3, 0x91` made into `0xd391`."""
    text = _plain(value).lower()
    return "0x" + re.sub(r"0x|[,\s]", "", text) if _BYTES_AS_IN_C.fullmatch(text) else text


def parse_hex(value: object) -> bytes:
    if isinstance(value, bytes | bytearray):
        return bytes(value)
    try:
        return bytes.fromhex(joined_digits(value).removeprefix("0x").replace(":", " "))
    except ValueError:
        raise InputError(
            f"{quote(value)} is not hex bytes of two digits each, such as 53c5"
        ) from None


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    units: tuple[str, ...] = ()  # which may follow it, in any case

    def __call__(self, value: object) -> float:
        unit = "|".join(self.units)
        number = parse_number(re.sub(rf"(?i)(?<=[\d.kmg ])(?:{unit})$", "", _plain(value)))
        if not self.low <= number <= self.high:
            raise InputError(f"{quote(value)} is out of range; it must be {self}")
        return number

    def __str__(self) -> str:
        return f"{format_number(self.low)} to {format_number(self.high)}"


@dataclass(frozen=True)
class Integer:
    low: int
    high: int

    def __call__(self, value: object) -> int:
        text = _plain(value)
        number: float
        if re.fullmatch(r"0[xX][\da-fA-F]{1,32}|0[bB][01]{1,128}|[1-9]\d{0,38}", text, re.ASCII):
            number = int(text, 0)
        elif re.fullmatch(r"0\d+", text):
            raise InputError(f"{quote(text)} is ambiguous; drop the 0, or begin with 0x or 0b")
        else:
            number = parse_number(value)
        if number != int(number) or not self.low <= number <= self.high:
            raise InputError(f"{quote(value)} must be a whole number from {self}")
        return int(number)

    def __str__(self) -> str:
        return f"{self.low} to {self.high}"


class Even(Integer):
    def __call__(self, value: object) -> int:
        if (number := super().__call__(value)) % 2:
            raise InputError(f"{quote(value)} must be even")
        return number


class Choice:
    """Case and punctuation do not count, so `CRC-16/MODBUS` is `crc16-modbus`."""

    def __init__(self, *choices: str) -> None:
        self.choices = choices

    def __call__(self, value: object) -> str:
        if (choice := self.find(value)) is None:
            raise unknown("value", value, self.choices)
        return choice

    def find(self, value: object) -> str | None:
        letters = _letters(value)
        return next((choice for choice in self.choices if _letters(choice) == letters), None)

    def __str__(self) -> str:
        return ", ".join(self.choices)


def _letters(value: object) -> str:
    return re.sub(r"[-_/. ]", "", _plain(value).lower())


class OneOf:
    """A choice of whole numbers, written in any way."""

    def __init__(self, *choices: int) -> None:
        self.choices = choices

    def __call__(self, value: object) -> int:
        if (number := parse_number(value)) not in self.choices:
            raise InputError(f"{quote(value)} must be one of {self}")
        return int(number)

    def __str__(self) -> str:
        return ", ".join(map(str, self.choices))


class Flag:
    def __call__(self, value: object) -> bool:
        text = _plain(value).lower()
        if text not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise InputError(f"{quote(value)} must be true or false")
        return text in ("true", "yes", "on", "1")

    def __str__(self) -> str:
        return "true, false"


class Impedance:
    """Ohms, as `50`, `7-52j` or `7-j52`; or `open` or `short`."""

    OPEN = 1e12

    def __call__(self, value: object) -> complex:
        text = re.sub(r"[ ()ω]|ohms?", "", _plain(value).lower()).replace("i", "j")
        text = re.sub(r"j([\d.]+)$", r"\1j", text)
        try:
            ohms = (
                {"open": complex(self.OPEN), "short": 0j}[text] if text.isalpha() else complex(text)
            )
        except (KeyError, ValueError):
            raise InputError(f"{quote(value)} is not {self}") from None
        if not (0 <= ohms.real <= self.OPEN and abs(ohms.imag) <= self.OPEN):
            raise InputError(f"{quote(value)} must be finite, with a resistance of 0 or more")
        return ohms

    def __str__(self) -> str:
        return "ohms like 7-52j, or open or short"


@dataclass(frozen=True)
class OrAuto(Generic[T]):
    """`auto`, or None, leaves the choice to the program."""

    kind: Kind[T]

    def __call__(self, value: object) -> T | None:
        return None if value is None or _plain(value).lower() == "auto" else self.kind(value)

    def __str__(self) -> str:
        return f"{self.kind}, or auto"


@dataclass(frozen=True)
class ListOf(Generic[T]):
    """Values between commas, or a Python sequence. `none` is the empty list."""

    kind: Kind[T]
    longest: int
    takes_list = True

    def __call__(self, value: object) -> tuple[T, ...]:
        if not isinstance(value, list | tuple):
            text = _plain(value).strip("[]")
            value = [] if text.lower() in ("", "none") else text.split(",")
        if any(re.fullmatch(r"0\d\d", _plain(item)) for item in value[1:]):
            raise InputError("a comma begins the next value, so write 30,000 as 30000 or 30k")
        if len(value) > self.longest:
            raise InputError(f"at most {self.longest} values can be given, not {len(value)}")
        return tuple(map(self.kind, value))

    def __str__(self) -> str:
        return f"a list of {self.kind}"


SAMPLE_RATE = Number(1, 200e6, units=("Hz", "S/s", "sps"))
FREQUENCY = Number(0, 1e12, units=("Hz",))
SEED = Integer(0, 2**32 - 1)
