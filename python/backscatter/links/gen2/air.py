# SPDX-License-Identifier: GPL-3.0-or-later
"""What goes on the air, and when: a reader that takes inventory of its tags again and again."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np
from numpy.typing import NDArray

from ..schedule import Schedule
from . import messages
from .settings import MOST_SLOT_BITS, Gen2Settings

READER_PERIODS = 8  # of the link frequency, from a reply to the next command
EMPTY_SLOT_TURNAROUNDS = 2.5
USUAL_GAP_SECONDS = 1e-3
TYPICAL_CLOCK_ERROR = 0.04  # the standard's tightest limit


@dataclass(frozen=True)
class Command:
    dips: list[tuple[float, float]]  # from the delimiter on

    @property
    def end(self) -> float:
        return self.dips[-1][1]


@dataclass(frozen=True)
class Reply:
    tag: int
    chips: list[int]
    edges: NDArray[np.float64]  # the times of the chips' bounds
    reported: bytes | None = None  # of an EPC

    @property
    def end(self) -> float:
        return float(self.edges[-1])


@dataclass(frozen=True)
class Ending:
    end: float


Event = Command | Reply | Ending


class Air:
    """With the same arguments, each block of a simulation gets the same events."""

    def __init__(self, settings: Gen2Settings, schedule: Schedule) -> None:
        self._settings, self._schedule, self._timing = settings, schedule, settings.timing()
        self._random = random = Random(f"gen2 {schedule.seed}")
        self._time = 0.0
        self.clock_errors = [
            schedule.clock_error
            if schedule.is_clock_given
            else random.uniform(-1, 1) * TYPICAL_CLOCK_ERROR
            for _ in range(settings.tags)
        ]

    def events(self) -> Iterator[Event]:
        """Rounds go on until each tag is read. Then the reader asks for the other target."""
        payloads, rules = self._schedule.payloads(), messages.Epcs(self._settings.tags)
        for target in itertools.cycle((0, 1)):
            turn = itertools.islice(payloads, self._settings.tags)
            unread = dict(enumerate(map(rules.reported, turn)))
            if not unread:
                break
            self._time += self._schedule.next_gap(USUAL_GAP_SECONDS)
            slot_bits = self._settings.q
            while unread:
                before = len(unread)
                yield from self._round(unread, slot_bits, target)
                if len(unread) == before:  # too few slots would never do
                    slot_bits = min(slot_bits + 1, MOST_SLOT_BITS)
        yield Ending(self._time + self._schedule.last_gap(USUAL_GAP_SECONDS))

    def _round(self, unread: dict[int, bytes], slot_bits: int, target: int) -> Iterator[Event]:
        slots = {tag: self._random.randrange(2**slot_bits) for tag in unread}
        for slot in range(2**slot_bits):
            is_first = slot == 0
            bits = (
                messages.query(self._settings, slot_bits, target)
                if is_first
                else messages.QUERY_REP
            )
            yield (command := self._command(bits, has_trcal=is_first))
            rn16s = {
                tag: messages.MSB.from_int(self._random.getrandbits(16), 16)
                for tag in slots
                if slots[tag] == slot
            }
            yield from (self._reply(tag, rn16, command) for tag, rn16 in rn16s.items())
            if len(rn16s) == 1:
                [(tag, rn16)] = rn16s.items()
                yield (command := self._command(messages.ack(rn16)))
                reported = unread.pop(tag)
                yield self._reply(tag, messages.epc_reply(reported), command, reported)

    def _command(self, bits: Sequence[int], has_trcal: bool = False) -> Command:
        dips = self._timing.dips(bits, has_trcal)
        command = Command([(self._time + fall, self._time + rise) for fall, rise in dips])
        self._time = command.end + EMPTY_SLOT_TURNAROUNDS * self._timing.turnaround
        return command

    def _reply(
        self, tag: int, bits: Sequence[int], command: Command, reported: bytes | None = None
    ) -> Reply:
        settings, speed = self._settings, 1 + self.clock_errors[tag]
        chips = messages.reply_chips(bits, settings)
        drift = np.linspace(0, self._random.uniform(-1, 1) * settings.wander, len(chips))
        lengths = 1 / (2 * settings.link_frequency * speed * (1 + drift))
        edges = command.end + self._timing.turnaround / speed + np.cumsum([0, *lengths])
        self._time = max(self._time, edges[-1] + READER_PERIODS / settings.link_frequency)
        return Reply(tag, chips, edges, reported)
