# SPDX-License-Identifier: GPL-3.0-or-later
"""What is said while a source runs: warnings, gaps and progress."""

import time
from collections.abc import Callable, Sequence
from typing import Protocol

from ..errors import RunError
from ..sources import Source, radio_source, recording_source
from ..values import count
from .outputs import Outputs
from .report import Report
from .running import TICK_SECONDS, Fallible
from .transmitting import Transmission

BAR_AFTER_SECONDS = 0.5
FIRST_GAP_REPORT_SECONDS, LONGEST_GAP_REPORT_SECONDS = 10, 3600
DRIVER_GRACE_SECONDS = 3


class Consumer(Fallible, Protocol):
    def has_finished(self) -> bool: ...


class Watcher:
    """The first source gives the progress. A `transmission` and the sources end each other."""

    def __init__(
        self,
        sources: Sequence[Source],
        consumers: Sequence[Consumer],
        outputs: Outputs,
        report: Report,
        notices: Callable[[], list[str]] = list,
        transmission: Transmission | None = None,
    ) -> None:
        self._transmission = transmission
        self._report, self._notices = report, notices
        self._sources, self._consumers, self._outputs = sources, consumers, outputs
        self._source = source = sources[0]
        self._finished_ticks = 0
        self._is_live = not isinstance(source, recording_source)
        self._length = source.duration if isinstance(source, recording_source) else None
        self._start = self._next_gap_report = time.monotonic()
        self._gap_interval = FIRST_GAP_REPORT_SECONDS
        self._said: set[str] = set()
        self._gaps_said = 0
        self._seconds_read, self._idle_ticks = 0.0, 0

    def tick(self) -> bool:
        """Whether all is done. gr-soapy never returns from reading a radio that has stalled."""
        self._say_warnings()
        now, source = time.monotonic(), self._source
        if self._is_live:
            self._report_gaps(now)
        if isinstance(source, radio_source):
            self._watch_radio(source)
        elif self._length and now - self._start > BAR_AFTER_SECONDS:
            self._report.progress(source.seconds_read() / self._length, now - self._start)
        is_done = all(each.has_finished() for each in self._consumers) and not self._outputs.is_busy
        if self._transmission:
            self._watch_transmission(self._transmission)
            is_done = is_done and self._transmission.has_finished()
        self._finished_ticks = self._finished_ticks + 1 if is_done else 0
        return self._finished_ticks > 2

    def finish(self) -> None:
        self._report.end_progress()
        self._say_warnings()
        if self._source.gaps() > self._gaps_said:
            self._say_gaps()

    def _say_warnings(self) -> None:
        found = [each for source in self._sources for each in source.warnings()]
        if self._transmission:
            found = [*map(self._transmission.reworded, found), *self._transmission.warnings()]
        if self._is_live:  # whose end may be hours away
            found += self._notices()
        for warning in found:
            if warning not in self._said:
                self._said.add(warning)
                self._report.warn(warning)

    def _say_gaps(self) -> None:
        self._gaps_said = self._source.gaps()
        overflows = f"{count(self._gaps_said, 'overflow')} in {self._source.seconds_read():.1f} s"
        if self._is_live:
            self._report.say("")  # drivers mark overflows with O or sO, and no line end
        self._report.warn(f"{overflows}; samples were lost, and any frame across a gap is dropped")

    def _report_gaps(self, now: float) -> None:
        if self._source.gaps() > self._gaps_said and now >= self._next_gap_report:
            self._say_gaps()
            self._next_gap_report = now + self._gap_interval
            self._gap_interval = min(2 * self._gap_interval, LONGEST_GAP_REPORT_SECONDS)

    def _watch_transmission(self, transmission: Transmission) -> None:
        transmission.raise_if_stillborn()
        if any(source.has_ended() for source in self._sources):
            transmission.end_stream()
        if transmission.has_finished():
            for source in self._sources:
                source.end_stream()

    def _watch_radio(self, radio: radio_source) -> None:
        # The source ends by itself on a stall, unless the driver hung or failed in starting.
        if not radio.seconds_read() and (reason := radio.failure()):
            raise RunError(reason)
        # Ticks are counted, not seconds, in case the whole process was suspended.
        is_moving = radio.seconds_read() > self._seconds_read or self._outputs.is_busy
        self._seconds_read = radio.seconds_read()
        self._idle_ticks = 0 if is_moving else self._idle_ticks + 1
        if self._idle_ticks * TICK_SECONDS > radio.timeout + DRIVER_GRACE_SECONDS:
            raise RunError(radio.stall_message())
