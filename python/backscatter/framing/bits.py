# SPDX-License-Identifier: GPL-3.0-or-later
"""Bits in the order that they go on the air."""

import re
from collections.abc import Sequence
from enum import Enum
from typing import Literal

from ..errors import InputError, quote
from ..values import joined_digits

Bits = Sequence[int]

# Going through text keeps the loops over bits out of Python, which a packet rate would feel.
_TO_DIGITS, _FROM_DIGITS = bytes.maketrans(b"\0\1", b"01"), bytes.maketrans(b"01", b"\0\1")


class BitOrder(Enum):
    """Which end of a byte, or of a field, is sent first."""

    MSB = "msb"
    LSB = "lsb"

    def from_int(self, value: int, width: int) -> list[int]:
        bits = list(f"{value:0{width}b}".encode().translate(_FROM_DIGITS))
        return bits[::-1] if self is BitOrder.LSB else bits

    def to_int(self, bits: Bits) -> int:
        digits = bytes(bits).translate(_TO_DIGITS) or b"0"
        return int(digits[::-1] if self is BitOrder.LSB else digits, 2)

    def from_bytes(self, data: bytes) -> list[int]:
        return self.from_int(int.from_bytes(data, self._byte_order), 8 * len(data)) if data else []

    def to_bytes(self, bits: Bits) -> bytes:
        """The last byte is filled up as if zeros followed."""
        padded = bytes(bits) + bytes(-len(bits) % 8)
        return self.to_int(padded).to_bytes(len(padded) // 8, self._byte_order)

    @property
    def _byte_order(self) -> Literal["little", "big"]:
        return "little" if self is BitOrder.LSB else "big"


def parse_bits(value: object) -> tuple[int, ...]:
    """Read `0b0101`, `0101`, `0x5` or `0xD3, 0x91`. Leading zeros count."""
    text = re.sub(r"[\s_]", "", joined_digits(value))
    if re.fullmatch(r"0x[0-9a-f]+", text):
        return tuple(bit for digit in text[2:] for bit in BitOrder.MSB.from_int(int(digit, 16), 4))
    if re.fullmatch(r"(0b)?[01]+", text):
        return tuple(int(digit) for digit in text.removeprefix("0b"))
    raise InputError(f"{quote(value)} is neither bits, like 0b1011, nor hex, like 0xB5")
