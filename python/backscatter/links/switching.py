# SPDX-License-Identifier: GPL-3.0-or-later
"""One frame as a tag's firmware plays it: a level or a frequency for each step of a timer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..framing.bits import BitOrder, Bits
from ..framing.frames import Frame

Constants = Mapping[str, tuple[float, str]]  # with their meanings


@dataclass(frozen=True)
class Table:
    c_type: str
    values: Sequence[int | str]


@dataclass(frozen=True)
class Switching:
    step_rate: float
    values: NDArray[np.int64]
    # The body of a C function that gives values[step]. In it, $ stands before a table's name.
    code: str
    tables: Mapping[str, Table]
    is_frequency: bool = False  # of a square wave, in Hz; or else the switch's level
    constants: Constants = field(default_factory=dict)


@dataclass(frozen=True)
class Player:
    """How firmware plays any frame, once its bits are in a struct (sinks/encoder.py)."""

    frame: Frame
    lead: Bits  # goes before the air bits
    step_rate: float
    code: str  # the body of a C function of `frame` that gives the next value, or -1 at the end
    tables: Mapping[str, Table]
    is_frequency: bool = False
    constants: Constants = field(default_factory=dict)
    action: str = ""  # what to do with a value, if it is neither a level nor a frequency


def packed(bits: Bits) -> Table:
    return Table("uint8_t", list(BitOrder.MSB.to_bytes(bits)))


def chip_at_step(chips: Sequence[int], symbols: int) -> tuple[str, Table]:
    """A C expression, and the table `chips` that it reads. `symbols` is at most 16."""
    if symbols == 2:
        return "($chips[step / 8] >> (7 - step % 8)) & 1", packed(chips)
    nibbles = [bit for chip in chips for bit in BitOrder.MSB.from_int(chip, 4)]
    return "($chips[step / 2] >> (step % 2 ? 0 : 4)) & 15", packed(nibbles)


def level_constants(levels: int) -> Constants:
    meaning = "of the switch, evenly spaced from 0, which is off"
    return {"LEVELS": (levels, meaning)} if levels > 2 else {}


def keyed(chips: Sequence[int], chip_rate: float, levels: int = 2) -> Switching:
    chip, table = chip_at_step(chips, levels)
    constants = level_constants(levels)
    return Switching(
        chip_rate, np.array(chips), f"return {chip};", {"chips": table}, constants=constants
    )
