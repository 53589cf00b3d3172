# SPDX-License-Identifier: GPL-3.0-or-later
"""An expected payload, in which `x` is a hex digit that may be anything."""

import re
from collections.abc import Iterator
from contextlib import suppress
from random import Random

from ..errors import InputError, quote
from ..framing.bits import BitOrder, Bits
from ..framing.frames import Frame
from ..links.interface import Profile
from ..values import joined_digits

ANY_DIGIT = "x"


class PayloadPattern:
    """Sets of data bits are masks, with the first bit at the top."""

    def __init__(self, profile: Profile, typed: str) -> None:
        self._rules, self._order = profile.link.payload_rules(profile), profile.frame.bit_order
        self._digits = _digits_of(typed)
        self._zeros = self._digits.replace(ANY_DIGIT, "0")
        try:
            bits = self._data_bits(self._zeros)
        except InputError as error:
            if ANY_DIGIT not in self._digits:
                raise
            raise InputError(
                f"{error} (an x cannot stand for a length, and a leading 0x is only a prefix)"
            ) from None
        self.size, self._value = len(bits), BitOrder.MSB.to_int(bits)
        self._mask = (1 << self.size) - 1
        for at in self._open_places():
            self._mask &= ~self._bits_of_digit(at)
        frame = profile.frame
        self._mask &= ~self._bits_of_field(frame, frame.counter)
        self.compared = self._mask.bit_count()
        self.sender_mask = self._bits_of_field(frame, frame.sender)

    def differences(self, heard: Bits) -> int:
        return (BitOrder.MSB.to_int(heard) ^ self._value) & self._mask

    def widened(self, differences: int) -> str:
        """As it would be typed, with an x for each digit that has some of these bits."""
        text = "".join(
            ANY_DIGIT if self._bits_of_digit(at) & differences else digit
            for at, digit in enumerate(self._digits)
        )
        return f"0x{text}" if text.startswith("0x") else text

    def examples(self, count: int) -> Iterator[str]:
        """Payloads that fit, for a simulated tag."""
        random, digits = Random(0), self._zeros
        for _ in range(count):
            for at in self._open_places():
                with suppress(InputError):  # the digit is padding
                    changed = _with_digit(digits, at, random.randrange(16))
                    self._data_bits(changed)
                    digits = changed
            yield self._sendable(digits).hex()

    def _bits_of_field(self, frame: Frame, name: str | None) -> int:
        if not (name and frame.sends_roles):
            return 0
        return BitOrder.MSB.to_int(frame.data_bits_of(name, self.size))

    def _open_places(self) -> list[int]:
        return [at for at, digit in enumerate(self._digits) if digit == ANY_DIGIT]

    def _bits_of_digit(self, at: int) -> int:
        """Found by trial, since only the link knows where a payload's data bits are."""
        found = 0
        for bit in (1, 2, 4, 8):
            with suppress(InputError):  # the bit is padding, or part of a length
                bits = self._data_bits(_with_digit(self._zeros, at, int(self._zeros[at], 16) ^ bit))
                if len(bits) == self.size:
                    found |= BitOrder.MSB.to_int(bits) ^ self._value
        return found

    def _data_bits(self, digits: str) -> Bits:
        return self._rules.data_bits(self._rules.reported(self._sendable(digits)))

    def _sendable(self, digits: str) -> bytes:
        """Once a digit may change, the checks in a whole frame cannot be right, so they go."""
        given, rules = bytes.fromhex(digits), self._rules
        try:
            rules.reported(given)
        except InputError:
            if digits != self._digits and given:
                with suppress(InputError):
                    fields_alone = self._order.to_bytes(rules.data_bits(given))
                    if len(rules.reported(fields_alone)) == len(given):
                        return fields_alone
            raise
        return given


def _digits_of(typed: str) -> str:
    text = joined_digits(typed)
    if text.startswith("0x"):
        text = re.sub(r"^0x|[,\s]+0x(?=\w\w)", "", text)
    if not re.fullmatch(r"(?:[\s:]*[\da-fx]{2})*[\s:]*", text, re.ASCII):
        raise InputError(
            f"{quote(typed)} is not hex bytes of two digits each, such as 53c5, or 53xx if the "
            "second byte may be anything"
        )
    return re.sub(r"[\s:]", "", text)


def _with_digit(digits: str, at: int, value: int) -> str:
    return f"{digits[:at]}{value:x}{digits[at + 1 :]}"
