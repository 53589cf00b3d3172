# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio that is opened again whenever it stalls or closes."""

import math
import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .. import _native
from ..errors import InputError
from ..sinks.text import iso_time
from ..sources import Source
from ..sources.source import checked_channels, source_options
from ..values import duration
from .radio_process import GAP_TAG, Failed, Message, Opened, RadioProcess, Samples, Warnings
from .watcher import DRIVER_GRACE_SECONDS

FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 0.5, 30.0
STEADY_SECONDS = 10  # of streaming, after which the waits begin again at the first
OPENING_SECONDS = 120  # a USRP loads its FPGA first
LOOK_SECONDS = 0.1


class Connections:
    """One process after another. Making it waits until the radio is there."""

    def __init__(self, keywords: dict[str, Any], warn: Callable[[str], None]) -> None:
        self._keywords, self._warn = keywords, warn
        self._wait, self._reason_said = FIRST_WAIT_SECONDS, ""
        self.has_ended = threading.Event()
        self.warnings: dict[str, None] = {}
        self.outages = 0
        while isinstance(answer := self._open(), Failed):
            if not answer.may_pass:
                raise InputError(answer.reason)
            time.sleep(self._back_off(answer.reason))
        self.opened = answer

    def samples(self) -> Iterator[Samples | None]:
        """None comes now and then while it waits to try again."""
        last_heard: float | None = None
        while not self.has_ended.is_set():
            self._process.start_stream()
            began, is_first = time.monotonic(), True
            patience = self.opened.timeout + 2 * DRIVER_GRACE_SECONDS
            while not isinstance(message := self._next(patience), Failed):
                if isinstance(message, Warnings):
                    self.warnings = self.warnings | dict.fromkeys(message.lines)
                elif isinstance(message, Samples):
                    if is_first and last_heard is not None:
                        message = Samples(message.channels, after_gap=True)
                        self._note_return(last_heard)
                    is_first, last_heard = False, time.time()
                    yield message
            if not is_first:
                self._reason_said = ""
                if time.monotonic() - began > STEADY_SECONDS:
                    self._wait = FIRST_WAIT_SECONDS
            yield from self._open_again(message.reason)

    def close(self) -> None:
        self._process.close()

    def _open_again(self, reason: str) -> Iterator[None]:
        while not self.has_ended.is_set():
            self.close()
            for _ in range(math.ceil(self._back_off(reason) / LOOK_SECONDS)):
                if self.has_ended.wait(LOOK_SECONDS):
                    return
                yield None
            if isinstance(answer := self._open(), Failed):
                reason = answer.reason
            elif answer.sample_rate != self.opened.sample_rate:
                reason = f"it came back with another rate, as {answer.description}"
            else:
                return

    def _open(self) -> Opened | Failed:
        self._process = RadioProcess(self._keywords)
        answer = self._next(OPENING_SECONDS)
        if isinstance(answer, Failed):
            self.close()
        assert isinstance(answer, Opened | Failed)
        return answer

    def _next(self, seconds: float) -> Message:
        """Looks are counted, not seconds, in case the computer was suspended."""
        for _ in range(math.ceil(seconds / LOOK_SECONDS)):
            if self.has_ended.is_set():
                break
            try:
                return self._process.messages.get(timeout=LOOK_SECONDS)
            except queue.Empty:
                pass
        return Failed(f"{self._keywords['device']}: its driver hangs")

    def _back_off(self, reason: str) -> float:
        """A reason is said once, so that a long outage does not fill the log."""
        if reason != self._reason_said:
            self._reason_said = reason
            self._warn(f"{reason.rstrip('.')} (trying to reconnect)")
        wait, self._wait = self._wait, min(2 * self._wait, LONGEST_WAIT_SECONDS)
        return wait

    def _note_return(self, since: float) -> None:
        self.outages += 1
        now = time.time()
        self._warn(
            f"{self._keywords['device']} is back after a gap of {duration(max(now - since, 0))}, "
            f"from {iso_time(since, 'seconds')} to {iso_time(now, 'seconds')}"
        )


class _Relay(gr.sync_block):
    def __init__(self, connections: Connections, channels: int) -> None:
        super().__init__("relay", None, [np.complex64] * channels)
        self._connections, self._samples = connections, connections.samples()
        self._held: list[NDArray[np.complex64]] = []

    def work(self, _inputs: object, outputs: list[NDArray[np.complex64]]) -> int:
        if not self._held:
            if (message := next(self._samples, None)) is None:
                return -1 if self._connections.has_ended.is_set() else 0
            self._held = message.channels
            if message.after_gap:
                rate = pmt.from_double(self._connections.opened.sample_rate)
                self.add_item_tag(0, self.nitems_written(0), GAP_TAG, rate)
        count = min(len(outputs[0]), len(self._held[0]))
        for output, held in zip(outputs, self._held, strict=True):
            output[:count] = held[:count]
        self._held = [held[count:] for held in self._held if count < len(held)]
        return count

    def stop(self) -> bool:
        self._connections.close()
        return True


class ReconnectingRadio(Source):
    """Takes radio_source's arguments. Its stream goes on after an outage as after an overflow."""

    def __init__(self, warn: Callable[[str], None], duration: object, **keywords: Any) -> None:
        count = len(checked_channels(keywords["channels"]))
        source_options(1, duration)  # a wrong one is refused before any waiting
        self._connections = connections = Connections(keywords, warn)
        options = source_options(connections.opened.sample_rate, duration)
        options.live, options.stall_seconds = True, math.inf
        guard = _native.radio_guard(count, options)
        super().__init__("radio", [guard], options.sample_rate, connections.opened.frequency)
        self._relay = _Relay(connections, count)
        for port in range(count):
            self.connect((self._relay, port), (guard, port))

    def describe(self) -> str:
        return self._connections.opened.description

    def warnings(self) -> list[str]:
        return list(self._connections.warnings)

    def gaps(self) -> int:
        return max(0, super().gaps() - self._connections.outages)

    def end_stream(self) -> None:
        super().end_stream()
        self._connections.has_ended.set()

    def doubt(self) -> str:
        return self._connections.opened.doubt
