# SPDX-License-Identifier: GPL-3.0-or-later
"""Evidence that a tag does not send what is expected, as when it numbers its packets."""

from dataclasses import dataclass

from ..errors import quote
from ..framing.packet import Packet, is_good
from .payload_pattern import ANY_DIGIT, PayloadPattern

SURE = 0.99  # the confidence from which a packet without a CRC is taken to be as it was sent
LEAST_UNLIKE, NOTABLE_SHARE = 3, 0.05


def is_clear(packet: Packet) -> bool:
    return is_good(packet) and bool(packet.get("crc_ok") or (packet.get("confidence") or 0) >= SURE)


@dataclass
class Mismatch:
    sure: int = 0
    unlike: int = 0  # of those
    _seen: int = 0  # data bits that differed
    _varying: int = 0  # those that no single wrong packet explains
    _example: tuple[bytes, PayloadPattern] | None = None

    def note(self, packet: Packet, differences: int, pattern: PayloadPattern) -> None:
        if not is_clear(packet):
            return
        has_crc = bool(packet.get("crc_ok"))
        self.sure += 1
        if differences:
            self.unlike += 1
            self._varying |= differences if has_crc else differences & self._seen
            self._seen |= differences
            self._example = self._example or (packet["payload"], pattern)

    def __add__(self, other: "Mismatch") -> "Mismatch":
        return Mismatch(
            self.sure + other.sure,
            self.unlike + other.unlike,
            self._seen | other._seen,
            self._varying | other._varying | self._seen & other._seen,
            self._example or other._example,
        )

    @property
    def is_notable(self) -> bool:
        return bool(self._varying) and self.unlike >= max(LEAST_UNLIKE, NOTABLE_SHARE * self.sure)

    @property
    def is_overwhelming(self) -> bool:
        """Error rates would then measure the expectation, and not the link."""
        return self.is_notable and self.unlike > self.sure / 2

    def __str__(self) -> str:
        if not self._example:
            return ""
        payload, pattern = self._example
        widened = pattern.widened(self._varying)
        cure = f"If the tag changes some digits, give --expect {widened}"
        return (
            f"{self.unlike} of {self.sure} clear packets have another payload than expected, such "
            f"as {quote(payload.hex())}. {cure if widened.strip(ANY_DIGIT) else 'Check --expect'}"
        )
