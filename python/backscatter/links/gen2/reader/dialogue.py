# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitter's thread and the receiver's share: the runs to send, and those under way.

After a round's runs, the transmitter repeats a closing marker. When the receiver hears that, it
has heard all that it will of the round, however late that is, and the next one is planned.
"""

import itertools
import threading
from collections import deque
from collections.abc import Iterator

from .... import _native
from .runs import Bank, Poll, Read, Run, short_names
from .search import Search
from .timetable import SERIALS, Scheduled, Timetable, serial_in

POWER_UP_SECONDS = 5e-3  # the standard asks for 2.5 ms
PAUSE_SECONDS = 10e-3
DEAF_SECONDS = 5.0  # of sending, with no marker heard
POLLS_IN_RUN, MOST_RUNS_UNDER_WAY = 16, 1024
PATIENCE_SECONDS = 2.0  # of the wall clock, for a simulation's receiver


class Dialogue:
    """With a `delay`, no radio keeps time: a round's answers take so much air time to come."""

    def __init__(self, timetable: Timetable, watch: bool, delay: float | None) -> None:
        self.search = Search()
        self.reported: set[Bank] = set()
        self.has_heard_itself = self.is_deaf = self.is_over = False
        self.asked = self.heard = 0  # questions, in the rounds so far
        self.search_seconds = 0.0  # at the receiver, when the last round closed
        self._timetable, self._watch, self._delay = timetable, watch, delay
        self._rounds, self._serials = self.search.rounds(), itertools.cycle(range(SERIALS))
        self._changed = threading.Condition()
        self._to_send = deque([_native.gen2_passage([], POWER_UP_SECONDS)])
        self._under_way: dict[int, Scheduled] = {}
        self._closing: int | None = None
        self._closing_before: int | None = None  # which is still in the radios' queues
        self._polls: Iterator[Run] | None = None
        self._unheard_seconds = 0.0
        self._pauses = 0  # since the round's last run
        # The receiver's own: the run that it is in, when its marker ended, and the last commands.
        self._current: Scheduled | None = None
        self._origin = 0.0
        self._last_select = self._last_command = b""
        self._plan_round()

    def end(self) -> None:
        with self._changed:
            self.is_over = True
            self._changed.notify_all()

    def next_passage(self) -> _native.gen2_passage | None:
        with self._changed:
            if self._delay is not None:
                self._changed.wait_for(lambda: self._pauses != 1 or self.is_over, PATIENCE_SECONDS)
            if self._unheard_seconds > DEAF_SECONDS + (self._delay or 0):
                self.is_deaf = self.is_over = True
            if self.is_over:
                return None
            if self._to_send:
                return self._to_send.popleft()
            if self._polls:
                return self._next_poll(next(self._polls))
            seconds = self._delay or PAUSE_SECONDS
            self._pauses += 1
            self._unheard_seconds += seconds
            return self._timetable.pause(self._closing or 0, seconds)

    def _next_poll(self, run: Run) -> _native.gen2_passage:
        serial = next(self._serials)
        self._under_way[serial] = scheduled = self._timetable.schedule(run, serial)
        self._under_way.pop((serial - MOST_RUNS_UNDER_WAY) % SERIALS, None)
        self._unheard_seconds += scheduled.seconds
        return scheduled.passage

    def hear(self, event: _native.gen2_event, origin: float) -> Read | None:
        """`origin` is the time from which the event's count."""
        if bits := event.bits:
            self._last_select, self._last_command = self._last_command, bits
            if (serial := serial_in(bits)) is not None:
                self._hear_marker(serial, origin + event.end)
            return None
        if self._current is None:
            return None
        index = self._current.question_at(origin + event.start - self._origin, self._last_select)
        read = None if index is None else self._current.run.hear(index, event)
        if read:
            self.reported.add(read.bank)
        return read

    def _hear_marker(self, serial: int, time: float) -> None:
        with self._changed:
            self._current, self._origin = self._under_way.get(serial), time
            if self._current is None and serial not in (self._closing, self._closing_before):
                return
            self.has_heard_itself, self._unheard_seconds = True, 0
        if serial == self._closing:
            self.search_seconds = time
            self._plan_round()

    def _plan_round(self) -> None:
        """Outside the lock, since the carrier must go on meanwhile."""
        answers = [each for it in self._under_way.values() for each in it.run.answers]
        self.asked += len(answers)
        self.heard += len(answers) - answers.count(None)
        runs = next(self._rounds, [])
        serials = zip(runs, self._serials, strict=False)
        planned = {serial: self._timetable.schedule(run, serial) for run, serial in serials}
        with self._changed:
            self._under_way, self._closing_before = planned, self._closing
            self._closing = next(self._serials) if runs else None
            self._to_send.extend(each.passage for each in planned.values())
            self._pauses = 0
            if not runs and self._watch and self.search.found:
                self._polls = _polls_of(self.search.found)
            elif not runs:
                self.is_over = True
            self._changed.notify_all()


def _polls_of(banks: list[Bank]) -> Iterator[Run]:
    names, turns = short_names(banks), itertools.cycle(banks)
    while True:
        yield Poll(list(itertools.islice(turns, POLLS_IN_RUN)), names)
