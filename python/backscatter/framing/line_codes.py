# SPDX-License-Identifier: GPL-3.0-or-later
"""Line codes as state machines, which both the tag and the C++ decoder run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .bits import Bits

Branch = tuple[tuple[int, ...], int]  # the chips for one bit, and the next state


@dataclass(frozen=True)
class LineCode:
    """`table[state][bit]`. A frame starts in state 0, with the line low."""

    table: tuple[tuple[Branch, Branch], ...]
    has_memory: bool = True  # the last bit is decided better if another follows it

    @property
    def chips_per_bit(self) -> int:
        return len(self.table[0][0][0])

    def encode(self, bits: Bits, state: int = 0) -> tuple[list[int], int]:
        """The chips, and the state after them."""
        chips: list[int] = []
        for bit in bits:
            next_chips, state = self.table[state][bit]
            chips += next_chips
        return chips, state


def _tabulate(states: int, rule: Callable[[int, int], Branch]) -> LineCode:
    return LineCode(tuple((rule(s, 0), rule(s, 1)) for s in range(states)), states > 1)


def _fm0(marked_bit: int, level: int, bit: int) -> Branch:
    first = 1 - level
    second = first ^ (bit == marked_bit)
    return (first, second), second


def _manchester(_state: int, bit: int) -> Branch:
    return (1 - bit, bit), 0


def _miller(cycles: int, state: int, bit: int) -> Branch:
    """A flip in the middle of a 1 and between two 0s, times `cycles` of a subcarrier."""
    level, previous_bit = state & 1, state >> 1
    first = level ^ (bit == previous_bit == 0)
    second = first ^ bit
    subcarrier = (0, 1) * (cycles // 2) or (0,)
    chips = tuple(half ^ chip for half in (first, second) for chip in subcarrier)
    return chips, second | bit << 1


LINE_CODES = {
    "fm0": _tabulate(2, partial(_fm0, 0)),  # Daskalakis 2017, EPC Gen2
    "fm0-mark": _tabulate(2, partial(_fm0, 1)),  # Liu 2013
    "manchester": _tabulate(1, _manchester),
    "miller": _tabulate(4, partial(_miller, 0)),
    "miller2": _tabulate(4, partial(_miller, 2)),  # with EPC Gen2's subcarriers
    "miller4": _tabulate(4, partial(_miller, 4)),
    "miller8": _tabulate(4, partial(_miller, 8)),
}
