# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts that a frame is made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ..errors import InputError
from .bits import BitOrder, Bits
from .crc import Crc
from .packet import ReceivedText

FieldValue = int | float | bytes | str | None
Fields = dict[str, FieldValue]

MAX_NUMBER_BITS = 64
MAX_FRAME_BITS = 65536
SYNC = "sync"  # as the start of a check's span


class FieldError(InputError):
    """A fault that shows only beside other fields. It names the one whose line is to blame."""

    def __init__(self, field: "Field", reason: str) -> None:
        super().__init__(reason)
        self.name = field.name


@dataclass(frozen=True)
class Length:
    """The field has `factor` times another's value, plus `offset`, bits."""

    field: str
    factor: int = 8
    offset: int = 0
    most: int | None = None


@dataclass(frozen=True)
class Check:
    kind: Literal["crc", "sum", "xor"]
    crc: Crc | None = None  # for a sum, it is applied to the total's bytes, lowest first
    first: str | None = None  # the fields that it covers; by default all before it
    last: str | None = None
    word_bits: int = 8
    init: int = 0
    xor_out: int = 0


@dataclass(frozen=True)
class Rows:
    """A parity bit after each row, and a row of them after the last. 0 is even, and 1 odd."""

    bits: int
    row_parity: int | None = None
    column_parity: int | None = None

    @property
    def stride(self) -> int:
        return self.bits + (self.row_parity is not None)


@dataclass(frozen=True)
class Field:
    name: str
    bits: int  # of its value; 0 if `length` says
    signed: bool = False
    has_sign_bit: bool = False  # before a magnitude, in place of two's complement
    is_bcd: bool = False
    is_hex: bool = False  # reported as bytes, the highest first
    scale: float = 1
    offset: float = 0
    swap_bytes: bool = False
    is_text: bool = False
    is_hidden: bool = False
    length: Length | None = None
    constant: Bits | None = None
    check: Check | None = None
    rows: Rows | None = None
    high_part_of: str | None = None
    low_part_of: str | None = None

    def __post_init__(self) -> None:
        is_scaled = self.is_scaled or self.is_bcd
        if self.is_hex and (is_scaled or self.is_text):
            raise InputError("hex does not go with text, bcd, signed, scale or offset")
        if self.is_bcd and self.signed and not self.has_sign_bit:
            raise InputError(
                "BCD has no two's complement; for a sign bit, write `signed: magnitude`"
            )
        if not self.is_number and (is_scaled or self.part_of):
            kind = (
                "a field whose length varies"
                if self.length
                else f"a field of over {MAX_NUMBER_BITS} bits"
            )
            raise InputError(f"{'text is' if self.is_text else f'{kind} is bytes,'} not a number")
        if self.part_of and (is_scaled or self.is_hex):
            raise InputError(
                f"give bcd, hex, signed, scale and offset to {self.part_of}, not to its part"
            )
        steps = (self.length.factor, self.length.offset) if self.length else (self.bits,)
        if (self.swap_bytes or self.is_text) and any(step % 8 for step in steps):
            raise InputError(f"{'text' if self.is_text else 'byte_order'} needs whole bytes")
        if self.swap_bytes and not self.is_number:
            raise InputError("byte_order is for numbers; bytes and text are reported as sent")
        if self.rows and (self.length or self.bits % self.rows.bits):
            raise InputError(f"it must be a fixed number of whole rows of {self.rows.bits} bits")

    @cached_property
    def is_number(self) -> bool:
        return not (self.length or self.is_text) and self.bits <= MAX_NUMBER_BITS

    @property
    def is_scaled(self) -> bool:
        return bool(self.signed or self.scale != 1 or self.offset)

    @cached_property
    def _is_plain(self) -> bool:
        return not (self.is_scaled or self.is_bcd or self.is_hex)

    @property
    def part_of(self) -> str | None:
        return self.high_part_of or self.low_part_of

    @property
    def is_chosen(self) -> bool:
        """By the sender, and not by a rule."""
        return self.constant is None and self.check is None

    @property
    def is_reported(self) -> bool:
        return not (self.is_hidden or self.part_of) and self.constant is None

    @property
    def width(self) -> int:
        """In the frame, with any parity bits."""
        if not (rows := self.rows):
            return self.bits
        return self.bits // rows.bits * rows.stride + rows.bits * (rows.column_parity is not None)

    def number(self, bits: Bits, order: BitOrder) -> int:
        return swapped(order.to_int(bits), self.bits) if self.swap_bytes else order.to_int(bits)

    def bits_for(self, number: int, order: BitOrder) -> bytes:
        return bytes(
            order.from_int(swapped(number, self.bits) if self.swap_bytes else number, self.bits)
        )

    def value(self, number: int, width: int) -> FieldValue:
        """What its bits stand for, with those of its parts. None if a BCD digit is over 9."""
        if self._is_plain:
            return number
        if self.is_hex:
            return number.to_bytes(-(-width // 8), "big")
        is_negative = self.signed and number >> (width - 1)
        if is_negative:
            number -= 1 << (width - self.has_sign_bit)
        if self.is_bcd:
            if not (digits := f"{number:x}").isdigit():
                return None
            number = int(digits)
        if is_negative and self.has_sign_bit:
            number = -number
        if self.scale == 1 and self.offset == 0:
            return number
        return float(f"{number * self.scale + self.offset:.12g}")  # 0.3, not 0.30000000000000004

    def magnitudes(self, width: int) -> int:
        """How many it can hold, from 0 on. The highest BCD digit may have fewer than 4 bits."""
        bits = width - self.has_sign_bit
        return int(10 ** (bits // 4) * 2 ** (bits % 4) if self.is_bcd else 2**bits)

    def number_for(self, magnitude: int) -> int:
        return int(str(magnitude), 16) if self.is_bcd else magnitude

    def content(self, bits: Bits, order: BitOrder) -> bytes | str:
        """Of a field that is no number."""
        data = order.to_bytes(bits)
        return ReceivedText(data.rstrip(b"\0").decode(errors="replace")) if self.is_text else data


def swapped(number: int, width: int) -> int:
    return int.from_bytes(number.to_bytes(width // 8, "big"), "little")
