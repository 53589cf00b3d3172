# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting bit and packet errors."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from functools import partial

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
    unclaimed = sorted(packets, key=lambda packet: packet["time"])
    total = Tally(wrong=score(sent, list(filter(is_good, unclaimed))).wrong)

    def places_near(frame: SentFrame) -> range:
        edges = (frame.time + side * frame.duration / 2 for side in (-1, 1))
        return range(*(bisect_left(unclaimed, edge, key=lambda p: p["time"]) for edge in edges))

    # Frames may overlap, so each claims its packet before the others look among the rest.
    missed = []
    for frame in sorted(sent, key=lambda frame: frame.time):
        for place in places_near(frame):
            if is_good(unclaimed[place]) and unclaimed[place]["payload"] == frame.payload:
                bits = data_bits(unclaimed.pop(place)["payload"])
                total += Tally.of_frame(bits, bits, is_right=True)
                break
        else:
            missed.append(frame)
    for frame in missed:
        bits = data_bits(frame.payload)
        readings = (data_bits(unclaimed[place]["payload"]) for place in places_near(frame))
        heard = min(readings, key=partial(bit_errors, bits), default=None)
        total += Tally.of_frame(bits, heard, is_right=False)
    return total
