# SPDX-License-Identifier: GPL-3.0-or-later
"""Line codes as state machines, which both the tag and the C++ decoder run."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from ..errors import InputError, quote
from ..values import Choice
from .bits import Bits, parse_bits

Branch = tuple[tuple[int, ...], int]  # the chips for one bit, and the next state
MAX_CHIPS_A_BIT = 1024


@dataclass(frozen=True)
class LineCode:
    """`table[state][bit]`. A frame starts in state 0, with the line low.

    A chip is a symbol, from 0 up. Where it carries several bits, only the last of them gives it.
    """

    table: tuple[tuple[Branch, Branch], ...]
    longest_run: int  # of equal chips; 0 if there is no limit
    can_close: bool = False  # the last bit is decided better if another follows it
    uart: tuple[int | None, int] | None = None  # the parity, and the number of stop bits
    bits_per_chip: int = 1

    @property
    def chips_per_bit(self) -> float:
        """Those of a 0, where bits differ in length."""
        return len(self.table[0][0][0]) or 1 / self.bits_per_chip

    @property
    def symbols(self) -> int:
        """How many values a chip can have."""
        return 1 << self.bits_per_chip

    @property
    def is_binary(self) -> bool:
        return self.bits_per_chip == 1

    @property
    def levels(self) -> list[float]:
        """Of each symbol as an amplitude, from -1 to 1."""
        return [2 * symbol / (self.symbols - 1) - 1 for symbol in range(self.symbols)]

    @property
    def mean_power(self) -> float:
        """Of those levels."""
        return (self.symbols + 1) / (self.symbols - 1) / 3

    def encode(self, bits: Bits, state: int = 0) -> tuple[list[int], int]:
        """The chips, and the state after them."""
        chips: list[int] = []
        for bit in bits:
            next_chips, state = self.table[state][bit]
            chips += next_chips
        return chips, state

    def state_after(self, chips: Bits) -> int:
        """That of the bit whose chips are most like the last of these."""

        def likeness(branch: Branch) -> list[bool]:
            return [a == b for a, b in zip(branch[0][::-1], chips[::-1], strict=False)]

        return max(itertools.chain(*self.table), key=likeness)[1]

    def with_zero_after(self, ones: int) -> "LineCode":
        """As in HDLC. Its states begin with this code's own, in which no 1 has been counted."""
        states = len(self.table)

        def rule(state: int, bit: int) -> Branch:
            count = (state // states + 1) * bit
            chips, after = self.encode([bit, 0] if count == ones else [bit], state % states)
            return tuple(chips), after + count % ones * states

        return replace(self, table=_table(states * ones, rule))


def _table(states: int, rule: Callable[[int, int], Branch]) -> tuple[tuple[Branch, Branch], ...]:
    return tuple((rule(state, 0), rule(state, 1)) for state in range(states))


def _of_chips(zero: Bits, one: Bits) -> LineCode:
    pairs = itertools.product((zero, one), repeat=2)
    runs = [len(list(run)) for a, b in pairs for _, run in itertools.groupby([*a, *b])]
    is_limited = len(set(zero)) == len(set(one)) == 2
    return LineCode((((tuple(zero), 0), (tuple(one), 0)),), max(runs) * is_limited)


def _nrzi(level: int, bit: int) -> Branch:
    after = level ^ (bit == 0)
    return (after,), after


def _fm0(marked_bit: int, level: int, bit: int) -> Branch:
    first = 1 - level
    second = first ^ (bit == marked_bit)
    return (first, second), second


def _miller(cycles: int, state: int, bit: int) -> Branch:
    """A flip in the middle of a 1 and between two 0s, times `cycles` of a subcarrier."""
    level, previous_bit = state & 1, state >> 1
    first = level ^ (bit == previous_bit == 0)
    second = first ^ bit
    subcarrier = (0, 1) * (cycles // 2) or (0,)
    chips = tuple(half ^ chip for half in (first, second) for chip in subcarrier)
    return chips, second | bit << 1


@lru_cache
def symbol_code(symbols: int, is_gray: bool) -> LineCode:
    """For a power of 2, with the highest bit first. Gray's neighbours differ in only one bit."""
    symbol_of = {symbol ^ (symbol >> 1) * is_gray: symbol for symbol in range(symbols)}

    def rule(state: int, bit: int) -> Branch:
        so_far = 2 * (state + 1) + bit  # the symbol's bits, after a leading 1
        return ((), so_far - 1) if so_far < symbols else ((symbol_of[so_far - symbols],), 0)

    return LineCode(_table(symbols - 1, rule), 0, bits_per_chip=symbols.bit_length() - 1)


_IDLE_OFF = _of_chips([1], [0])  # a UART rests at 1, and a tag with its switch off

LINE_CODES = {
    "fm0": LineCode(_table(2, partial(_fm0, 0)), 2, True),  # Daskalakis 2017, EPC Gen2
    "fm0-mark": LineCode(_table(2, partial(_fm0, 1)), 2, True),  # Liu 2013
    "manchester": _of_chips([1, 0], [0, 1]),
    "miller": LineCode(_table(4, partial(_miller, 0)), 4, True),
    # With EPC Gen2's subcarriers.
    **{f"miller{m}": LineCode(_table(4, partial(_miller, m)), 2, True) for m in (2, 4, 8)},
    "nrz": _of_chips([0], [1]),
    "nrzi": LineCode(_table(2, _nrzi), 0),
    "uart": replace(_IDLE_OFF, uart=(None, 1)),
    "uart-8e1": replace(_IDLE_OFF, uart=(0, 1)),
    "uart-8o1": replace(_IDLE_OFF, uart=(1, 1)),
    "uart-8n2": replace(_IDLE_OFF, uart=(None, 2)),
}
PAM_CODES = {f"pam{levels}": symbol_code(levels, True) for levels in (4, 8)}


@lru_cache(maxsize=64)
def line_code(name: str) -> LineCode:
    """`name` is one that LineCodeName gave."""
    return (LINE_CODES | PAM_CODES).get(name) or _of_chips(*map(parse_bits, name.split(",")))


class LineCodeName:
    """A name, or the chips of 0 and of 1, as `100,110` or as a list."""

    takes_list = True

    def __init__(self, with_pam: bool = False) -> None:
        self._names = [*LINE_CODES, *(PAM_CODES if with_pam else ())]

    def __call__(self, value: object) -> str:
        parts = value if isinstance(value, list | tuple) else str(value).strip("[] ").split(",")
        if len(parts) == 1 and not re.match(r"\s*[01]", str(parts[0])):
            if str(parts[0]).lower().replace("-", "") in PAM_CODES.keys() - self._names:
                raise InputError(f"{quote(parts[0])} is a line code of the ook link alone")
            return Choice(*self._names)(parts[0])
        if len(parts) != 2:
            raise InputError(f"{quote(value)} must be the chips of 0 and then of 1, as in 100,110")
        zero, one = ("".join(map(str, parse_bits(part))) for part in parts)
        if max(len(zero), len(one)) > MAX_CHIPS_A_BIT:
            raise InputError(f"a bit can have at most {MAX_CHIPS_A_BIT} chips")
        if zero + one == one + zero:
            raise InputError("nothing tells these chips of 0 and of 1 apart")
        return f"{zero},{one}"

    def __str__(self) -> str:
        return f"{', '.join(self._names)}, or the chips of 0 and 1, like 100,110"
