# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated tag's digital part: its memory, its flags and the standard's inventory states.

Nothing here knows how the reader makes its commands. It has no Read, Write or other access.
"""

from dataclasses import dataclass
from enum import Enum, auto
from random import Random

from .messages import CRC5, CRC16, EPC_BANK, MSB, PC_AT, SL, WORD_BITS, epc_bank
from .settings import DIVIDE_RATIOS, MOST_SLOT_BITS, PERIODS_PER_BIT

TID_BANK, TID_CLASS = 2, b"\xe2\x00\x00\x00"
SLOT_COUNT = 2**MOST_SLOT_BITS
S1 = 1
# The standard has S1 fade within 0.5 to 5 s, powered or not, and the others last 2 s unpowered.
S1_SECONDS = UNPOWERED_SECONDS = 2.0
ASSERT, DEASSERT, NEGATE = (lambda _: True), (lambda _: False), (lambda flag: not flag)
# By action: what a tag that matches does to its flag, and what any other does.
ACTIONS = (
    *((ASSERT, DEASSERT), (ASSERT, None), (None, DEASSERT), (NEGATE, None)),
    *((DEASSERT, ASSERT), (DEASSERT, None), (None, ASSERT), (None, NEGATE)),
)
Q_STEPS = {0b110: 1, 0b000: 0, 0b011: -1}


@dataclass(frozen=True)
class HeardSelect:
    target: int
    action: int
    bank: int
    pointer: int
    mask: bytes


@dataclass(frozen=True)
class HeardQuery:
    link_frequency: float
    coding: str
    long_pilot: bool
    needs_sl: bool | None
    session: int
    target_is_a: bool
    q: int


@dataclass(frozen=True)
class NextSlot:
    session: int
    q_step: int | None  # of a QueryAdjust; None for a QueryRep


@dataclass(frozen=True)
class Ack:
    rn16: bytes | None  # None for a NAK


Heard = HeardSelect | HeardQuery | NextSlot | Ack


def parse(bits: bytes, trcal: float) -> Heard | None:
    """None for a command that is broken, or that these tags do not have."""

    def number(first: int, width: int) -> int:
        return MSB.to_int(bits[first : first + width])

    code, size = number(0, 4), len(bits)
    if trcal:
        if not (code == 0b1000 and size == 22 and CRC5.holds(bits, MSB)):
            return None
        link = DIVIDE_RATIOS[bits[4]] / trcal, list(PERIODS_PER_BIT)[number(5, 2)], bool(bits[7])
        needs_sl = bool(bits[9]) if bits[8] else None
        return HeardQuery(*link, needs_sl, number(10, 2), not bits[12], number(13, 4))
    if code == 0b1010 and size > 2 * WORD_BITS and CRC16.holds(bits, MSB) and number(4, 3) <= SL:
        at, pointer = 12, number(13, 7)
        while at < size and bits[at]:
            at += 8
            pointer = pointer << 7 | number(at + 1, 7)
        mask = bits[at + 16 : -WORD_BITS - 1]
        select = HeardSelect(number(4, 3), number(7, 3), number(10, 2), pointer, mask)
        return select if len(mask) == number(at + 8, 8) else None
    if code == 0b1001 and size == 9 and number(6, 3) in Q_STEPS:
        return NextSlot(number(4, 2), Q_STEPS[number(6, 3)])
    if code >> 2 == 0b00 and size == 4:
        return NextSlot(number(2, 2), None)
    if code >> 2 == 0b01 and size == 2 + WORD_BITS:
        return Ack(bits[2:])
    return Ack(None) if size == 8 and number(0, 8) == 0b11000000 else None


class State(Enum):
    READY = auto()
    ARBITRATE = auto()
    REPLY = auto()
    ACKNOWLEDGED = auto()


class TagLogic:
    def __init__(self, pc_and_epc: bytes, random: Random) -> None:
        self.state = State.READY
        self.round: HeardQuery | None = None
        self._random = random
        self._memory = {
            EPC_BANK: epc_bank(MSB.from_bytes(pc_and_epc)),
            TID_BANK: bytes(MSB.from_bytes(TID_CLASS + random.randbytes(8))),
        }
        self._flags = [True] * SL + [False]  # a session's is True for A
        self._s1_set_at = 0.0
        self._q = self._slot = 0
        self._rn16 = b""

    def lose_power(self, seconds: float) -> None:
        self.state, self._flags[0] = State.READY, True
        if seconds > UNPOWERED_SECONDS:
            self._flags[2:] = [True, True, False]

    def time_out(self) -> None:
        """The reader's next command did not come in time."""
        if self.state is State.REPLY:
            self.state = State.ARBITRATE

    def hear(self, command: Heard, time: float) -> bytes | None:
        """The bits of its reply, if it has one."""
        if time - self._s1_set_at > S1_SECONDS:
            self._flags[S1] = True
        was_a = self._flags[S1]
        reply = self._obey(command)
        if was_a and not self._flags[S1]:
            self._s1_set_at = time
        return reply

    def _obey(self, command: Heard) -> bytes | None:
        if isinstance(command, HeardSelect):
            self._select(command)
            return None
        if isinstance(command, HeardQuery):
            return self._join(command)
        if self.state is State.READY or self.round is None:
            return None
        if isinstance(command, Ack):
            return self._acknowledge(command)
        return self._next_slot(command) if command.session == self.round.session else None

    def _select(self, select: HeardSelect) -> None:
        memory = self._memory.get(select.bank, b"")
        is_match = select.pointer < len(memory) and memory.startswith(select.mask, select.pointer)
        if change := ACTIONS[select.action][not is_match]:
            self._flags[select.target] = change(self._flags[select.target])
        self.state = State.READY

    def _join(self, query: HeardQuery) -> bytes | None:
        if self.state is State.ACKNOWLEDGED and self.round and self.round.session == query.session:
            self._flags[query.session] ^= True
        self.state, self.round, self._q = State.READY, query, query.q
        is_meant = self._flags[query.session] == query.target_is_a
        return self._draw_slot() if is_meant and query.needs_sl in (None, self._flags[SL]) else None

    def _next_slot(self, command: NextSlot) -> bytes | None:
        if self.state is State.ACKNOWLEDGED:
            self._flags[command.session] ^= True
            self.state = State.READY
            return None
        if command.q_step is None:
            return self._take_slot((self._slot - 1) % SLOT_COUNT)
        self._q = min(max(self._q + command.q_step, 0), MOST_SLOT_BITS)
        return self._draw_slot()

    def _acknowledge(self, ack: Ack) -> bytes | None:
        if self.state is State.ARBITRATE or ack.rn16 != self._rn16:
            self.state = State.ARBITRATE
            return None
        self.state, bank = State.ACKNOWLEDGED, self._memory[EPC_BANK]
        return bank[PC_AT:] + bank[:PC_AT]

    def _draw_slot(self) -> bytes | None:
        return self._take_slot(self._random.randrange(2**self._q))

    def _take_slot(self, slot: int) -> bytes | None:
        self._slot, self.state = slot, State.ARBITRATE if slot else State.REPLY
        if slot:
            return None
        self._rn16 = bytes(MSB.from_int(self._random.getrandbits(WORD_BITS), WORD_BITS))
        return self._rn16
