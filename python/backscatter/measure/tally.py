# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting bit and packet errors."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass

from ..framing.bits import Bits
from ..framing.packet import Packet, is_good
from ..links.schedule import SentFrame
from .score import score


@dataclass(frozen=True)
class Tally:
    frames: int = 0
    right: int = 0
    lost: int = 0  # not found at all, not even with a bad CRC
    wrong: int = 0  # came out as good, and was not
    bits: int = 0
    lost_bits: int = 0
    right_bits: int = 0  # of the right frames
    errors: float = 0  # a bit that was not received counts as a guess, so as a half
    squared_errors: float = 0  # summed over the frames
    seconds: float = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @classmethod
    def of_frame(cls, sent: Bits, heard: Bits | None, is_right: bool) -> "Tally":
        errors, is_lost = bit_errors(sent, heard or ()), heard is None
        return cls(
            frames=1,
            right=is_right,
            lost=is_lost,
            bits=len(sent),
            lost_bits=len(sent) * is_lost,
            right_bits=len(sent) * is_right,
            errors=errors,
            squared_errors=errors**2,
        )

    def with_lost(self, frames: int, bits_each: int) -> "Tally":
        bits = frames * bits_each
        return self + Tally(
            frames=frames,
            lost=frames,
            bits=bits,
            lost_bits=bits,
            errors=bits / 2,
            squared_errors=frames * (bits_each / 2) ** 2,
        )

    @property
    def found_bit_error_rate(self) -> float | None:
        """Of the frames that were found."""
        bits = self.bits - self.lost_bits
        return (self.errors - self.lost_bits / 2) / bits if bits else None


def bit_errors(sent: Bits, heard: Bits) -> float:
    return (
        sum(a != b for a, b in zip(sent, heard, strict=False)) + max(0, len(sent) - len(heard)) / 2
    )


def tally(
    sent: Sequence[SentFrame], packets: Sequence[Packet], data_bits: Callable[[bytes], Bits]
) -> Tally:
    """`packets` come with keep_bad. A frame's own starts within half its length of it."""
    packets = sorted(packets, key=lambda packet: packet["time"])
    total = Tally(wrong=score(sent, list(filter(is_good, packets))).wrong)
    for frame in sent:
        first, end = (
            bisect_left(packets, frame.time + side * frame.duration / 2, key=lambda p: p["time"])
            for side in (-1, 1)
        )
        near, bits = packets[first:end], data_bits(frame.payload)
        readings = (data_bits(packet["payload"]) for packet in near)
        heard = min(readings, key=lambda reading: bit_errors(bits, reading), default=None)
        is_right = any(is_good(each) and each["payload"] == frame.payload for each in near)
        total += Tally.of_frame(bits, heard, is_right)
    return total
