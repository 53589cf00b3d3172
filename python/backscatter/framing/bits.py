# SPDX-License-Identifier: GPL-3.0-or-later
"""Bits in the order that they go on the air."""

import re
from collections.abc import Sequence
from enum import Enum

from ..errors import InputError, quote

Bits = Sequence[int]


class BitOrder(Enum):
    """Which end of a byte, or of a field, is sent first."""

    MSB = "msb"
    LSB = "lsb"

    def from_int(self, value: int, width: int) -> list[int]:
        bits = [value >> place & 1 for place in range(width)]
        return bits if self is BitOrder.LSB else bits[::-1]

    def to_int(self, bits: Bits) -> int:
        value = 0
        for bit in reversed(bits) if self is BitOrder.LSB else bits:
            value = value << 1 | bit
        return value

    def from_bytes(self, data: bytes) -> list[int]:
        return [bit for byte in data for bit in self.from_int(byte, 8)]

    def to_bytes(self, bits: Bits) -> bytes:
        """The last byte is filled up as if zeros followed."""
        padded = [*bits, *[0] * (-len(bits) % 8)]
        return bytes(self.to_int(padded[i : i + 8]) for i in range(0, len(padded), 8))


def parse_bits(value: object) -> tuple[int, ...]:
    """Read `0b0101`, `0101` or `0x5`. Leading zeros count."""
    text = re.sub(r"[\s_]", "", str(value)).lower()
    if re.fullmatch(r"0x[0-9a-f]+", text):
        return tuple(bit for digit in text[2:] for bit in BitOrder.MSB.from_int(int(digit, 16), 4))
    if re.fullmatch(r"(0b)?[01]+", text):
        return tuple(int(digit) for digit in text.removeprefix("0b"))
    raise InputError(f"{quote(value)} is neither bits, like 0b1011, nor hex, like 0xB5")
