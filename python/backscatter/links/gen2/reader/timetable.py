# SPDX-License-Identifier: GPL-3.0-or-later
"""When each command of a run goes on the air, and so which question a slot belongs to.

The receiver shares no clock with the transmitter. So each run begins with a *marker*: a Select
that changes no flag that matters, and whose mask is a serial number.
"""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .... import _native
from .. import messages
from ..messages import MSB, S0, WORD_BITS, Select
from ..settings import Gen2Settings, Timing
from .runs import ADD_MATCHING, Run

SERIALS = 2**WORD_BITS
GAP_RTCALS = 2.5  # before each command. The standard's T4 is 2
SLOWEST_TAG = 0.78  # of the link frequency, by the standard's widest tolerance
# Far less than a question takes; and the most by which two radios' clocks differ.
SLACK_SECONDS, CLOCK_SHARE = 100e-6, 300e-6


def _marker(serial: int) -> Select:
    return Select(S0, ADD_MATCHING, 0, bytes(MSB.from_int(serial, WORD_BITS)))


_MARKER_HEAD = bytes(_marker(0).bits()[: -2 * WORD_BITS - 1])


def serial_in(heard: bytes) -> int | None:
    """From the bits of a command without its CRC, if it is a marker."""
    return MSB.to_int(heard[len(_MARKER_HEAD) : -1]) if heard.startswith(_MARKER_HEAD) else None


@dataclass(frozen=True)
class Scheduled:
    run: Run
    passage: _native.gen2_passage
    seconds: float
    slots: Sequence[float]  # each one's start, from the marker's end
    selects: Sequence[bytes]  # the last before each

    def question_at(self, seconds: float, select: bytes) -> int | None:
        """None if samples were lost since the marker, at either end."""
        slack = SLACK_SECONDS + CLOCK_SHARE * seconds
        first = bisect.bisect_left(self.slots, seconds - slack)
        near = range(first, bisect.bisect_right(self.slots, seconds + slack))
        return next((index for index in near if self.selects[index] == select), None)


@lru_cache(maxsize=2048)
def _on_air(select: Select, timing: Timing) -> tuple[bytes, NDArray[np.float64]]:
    """Its bits as the receiver gives them, and its edges."""
    bits = select.bits()
    return bytes(bits[:-WORD_BITS]), np.ravel(timing.dips(bits))


class Timetable:
    def __init__(self, settings: Gen2Settings) -> None:
        self._timing = timing = settings.timing()
        self._gap = GAP_RTCALS * timing.rtcal
        self._query = np.ravel(timing.dips(messages.query(settings, 0, 0, True), has_trcal=True))
        reply = len(messages.reply_chips([0] * WORD_BITS, settings)) / 2 / settings.link_frequency
        self._slot_seconds = (timing.turnaround + reply) / SLOWEST_TAG

    def schedule(self, run: Run, serial: int) -> Scheduled:
        parts = [self._marker_edges(serial)]
        origin = time = float(parts[0][-1])
        slots, selects = [], []
        for question in run.questions:
            commands = [_on_air(select, self._timing) for select in question]
            for edges in (*(edges for _, edges in commands), self._query):
                parts.append(edges + (time + self._gap))
                time = float(parts[-1][-1])
            slots.append(time - origin)
            selects.append(commands[-1][0])
            time += self._slot_seconds
        passage = _native.gen2_passage(np.concatenate(parts).tolist(), time)
        return Scheduled(run, passage, time, slots, selects)

    def pause(self, serial: int, seconds: float) -> _native.gen2_passage:
        """A marker, and then so much steady carrier."""
        edges = self._marker_edges(serial)
        return _native.gen2_passage(edges.tolist(), edges[-1] + seconds)

    def _marker_edges(self, serial: int) -> NDArray[np.float64]:
        edges: NDArray[np.float64] = np.ravel(self._timing.dips(_marker(serial).bits()))
        return edges + self._gap
